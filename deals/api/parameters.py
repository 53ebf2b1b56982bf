"""What a request's address asks for: a page of a list, a day or a period."""

from datetime import date
from typing import Any, Generic, TypeVar

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from pydantic import BaseModel, Field

from deals.api.replies import Reply
from deals.api.values import Day, Id
from deals.core.refusal import Refusal
from deals.ledger.days import business_date

MAX_PAGE_SIZE = 500

Item = TypeVar("Item")


class Paged(Reply, Generic[Item]):
    count: int = Field(description="Over all pages.")
    next: str | None = Field(description="The path of the next page, if there is one.")
    items: list[Item]


class Paging(BaseModel):
    limit: int = Field(100, ge=1, le=MAX_PAGE_SIZE)
    after: Id = Field(0, description="Set by the page before, in `next`.")

    def page(self, request: HttpRequest, rows: QuerySet[Any], **filters: object) -> dict[str, Any]:
        """A filter of None is left out. A page starts after a row, so new ones never move it."""
        rows = rows.filter(**{name: x for name, x in filters.items() if x is not None})
        found = list(rows.filter(pk__gt=self.after).order_by("pk")[: self.limit + 1])
        shown, following = found[: self.limit], None
        if len(found) > len(shown):
            query = request.GET.copy()
            query["after"] = shown[-1].pk
            following = f"{request.path}?{query.urlencode()}"
        return {"count": rows.count(), "next": following, "items": shown}


class OnADay(BaseModel):
    date: Day | None = Field(None, description="By default, the business date.")

    @property
    def day(self) -> Day:
        return self.date or business_date()


def in_order(start_date: date, end_date: date) -> dict[str, date]:
    if start_date > end_date:
        message = _("The period starts after its end, %(date)s.")
        raise Refusal("invalid", message, date=end_date)
    return {"start_date": start_date, "end_date": end_date}
