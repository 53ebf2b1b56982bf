"""A report's columns as a table on a page, which can be sorted and paged by its address."""

from collections.abc import Iterator
from functools import cached_property
from html import escape
from typing import Any, NamedTuple, Self

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.safestring import SafeString

from deals.files.columns import Arrangement, Columns, Output, Total, at
from deals.files.words import Lines, Small, Styled, Words

PAGE_SIZE = 50
_SMALL, _LINE = "<small>{}</small>", "<div>{}</div>"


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
        cells = [format_html('<td class="{}">{{}}</td>', x.css_class) for x in self.layout.columns]
        span = self.layout.label_span
        label = format_html('<th scope="row" colspan="{}">{{}}</th>', span)
        plain = "".join(["<tr>", *cells, "</tr>"])
        total = "".join(['<tr class="key-figure">', label, *cells[span:], "</tr>"])
        rows = []
        for row in (*self.shown, *self.totals):
            words, pattern = self.layout.cells(row), plain
            if isinstance(row, Total):
                words, pattern = [row.label, *words[span:]], total
            rows.append(pattern.format(*map(_escaped, words)))
        return SafeString("\n".join(rows))


def html(words: Words) -> str:
    return SafeString(_escaped(words))


def _escaped(words: Words) -> str:
    """A page of rows has thousands of parts, over which `format_html` takes twice as long."""
    match words:
        case str():
            return words if isinstance(words, SafeString) else escape(words)
        case list():
            return " ".join(map(_escaped, words))
        case Styled(text, look, url):
            pattern = '<a class="{1}" href="{2}">{0}</a>' if url else '<span class="{1}">{0}</span>'
            return pattern.format(_escaped(text), escape(look), escape(url))
        case Small(remark):
            return _SMALL.format(_escaped(remark)) if remark else ""
        case Lines(lines):
            return "".join(_LINE.format(_escaped(line)) for line in lines)
    return "" if words is None else escape(str(words))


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
