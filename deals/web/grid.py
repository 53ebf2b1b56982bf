"""A report's columns as a table on a page, which can be sorted and paged by its address."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import conditional_escape, format_html, format_html_join
from django.utils.safestring import SafeString

from deals.files.columns import Arrangement, Columns, Lines, Output, Small, Styled, Total, Words, at

PAGE_SIZE = 50


class ColumnHeading(NamedTuple):
    title: str
    css_class: str
    next_sort: str
    """Its link sorts by this. It is empty if the column cannot be sorted."""
    direction: str


class Grid:
    def __init__(
        self, columns: Columns, rows: Any, *, sort: str | None = None, totals: Any = ()
    ) -> None:
        """`sort` is a column's key, after a minus for descending. With None, no column sorts."""
        self.layout, self.sort, self.totals = Arrangement(columns, Output.PAGE), sort, list(totals)
        paths = {x.key: x.sort for x in self.layout.columns}.get((sort or "").removeprefix("-"))
        self.rows = _sorted(rows, paths, is_descending=sort[0] == "-") if sort and paths else rows
        self.page: Page[Any] | None = None

    @classmethod
    def of(cls, request: HttpRequest, columns: Columns, rows: Any) -> Self:
        """Show the page of rows that the address asks for, in the order that it asks for."""
        return cls(columns, rows, sort=request.GET.get("sort", "")).paged(request)

    def paged(self, request: HttpRequest, size: int = PAGE_SIZE) -> Self:
        self.page = page_of(request, self.rows, size=size)
        return self

    @cached_property
    def shown(self) -> list[Any]:
        return list(self.rows if self.page is None else self.page)

    @property
    def headings(self) -> Iterator[ColumnHeading]:
        for x in self.layout.columns:
            direction = {x.key: "ascending", f"-{x.key}": "descending"}.get(self.sort or "", "")
            next_sort = f"-{x.key}" if direction == "ascending" else x.key
            can_sort = bool(x.sort) and self.sort is not None
            css_class = "numeric" * (x.css_class == "numeric")
            yield ColumnHeading(x.title, css_class, next_sort * can_sort, direction * can_sort)

    def body(self) -> str:
        """A template takes several times as long over a page of rows."""
        return format_html_join("\n", "{}", ([self._row(x)] for x in (*self.shown, *self.totals)))

    def _row(self, row: Any) -> str:
        cells = list(map(html, self.layout.cells(row)))
        if not isinstance(row, Total):
            return format_html(self._patterns[0], *cells)
        return format_html(self._patterns[1], html(row.label), *cells[self.layout.label_span :])

    @cached_property
    def _patterns(self) -> tuple[str, str]:
        """Return the HTML of a row and of a total, with a place for each cell."""
        cells = [format_html('<td class="{}">{{}}</td>', x.css_class) for x in self.layout.columns]
        span = self.layout.label_span
        label = format_html('<tr class="key-figure"><th scope="row" colspan="{}">{{}}</th>', span)
        return "".join(["<tr>", *cells, "</tr>"]), "".join([label, *cells[span:], "</tr>"])


def html(words: Words) -> str:
    match words:
        case None:
            return ""
        case Styled(text, look, ""):
            return format_html('<span class="{}">{}</span>', look, text)
        case Styled(text, look, url):
            return format_html('<a class="{}" href="{}">{}</a>', look, url, text)
        case Small(remark):
            return format_html("<small>{}</small>", html(remark)) if remark else ""
        case Lines(lines):
            return format_html_join("", "<div>{}</div>", ([html(line)] for line in lines))
        case list():
            return SafeString(" ".join(map(html, words)))
    return conditional_escape(words)


def page_of(request: HttpRequest, rows: Any, *, size: int = PAGE_SIZE) -> Page[Any]:
    """A page number that is out of range, or no number at all, gives the nearest page."""
    return Paginator(rows, size).get_page(request.GET.get("page"))


def _sorted(rows: Any, paths: tuple[str, ...], *, is_descending: bool) -> Any:
    if isinstance(rows, QuerySet):
        # Every order ends in the id, so that paging never repeats a row.
        names = dict.fromkeys(path.replace(".", "__") for path in (*paths, "id"))
        return rows.order_by(*("-" * is_descending + name for name in names))

    def key(row: Any) -> list[tuple[bool, Any]]:
        return [((value := at(row, path)) is not None, value) for path in paths]

    return sorted(rows, key=key, reverse=is_descending)
