"""Lists in pages, oldest first. A page starts after a row, so new rows never shift it."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest
from pydantic import BaseModel, Field

from deals.api.values import Id

MAX_PAGE_SIZE = 500

Item = TypeVar("Item")


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=MAX_PAGE_SIZE)
    after: Id = Field(0, description="Set by the page before, in `next`.")


class Paged(BaseModel, Generic[Item]):
    count: int = Field(description="Over all pages.")
    next: str | None = Field(description="The path of the next page, if there is one.")
    items: list[Item]


def page_of(
    request: HttpRequest, rows: QuerySet[Any], paging: Paging, reply: Callable[[Any], Item]
) -> dict[str, Any]:
    found = list(rows.filter(pk__gt=paging.after).order_by("pk")[: paging.limit + 1])
    shown, following = found[: paging.limit], None
    if len(found) > len(shown):
        query = request.GET.copy()
        query["after"] = shown[-1].pk
        following = f"{request.path}?{query.urlencode()}"
    return {"count": rows.count(), "next": following, "items": [reply(row) for row in shown]}


def given(**conditions: object) -> dict[str, object]:
    """Keep only the filters that the caller gave a value for."""
    return {lookup: value for lookup, value in conditions.items() if value is not None}
