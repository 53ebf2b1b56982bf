"""A report is one list of columns, which is drawn as a page, a PDF's table, a sheet and JSON."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from enum import Flag, auto
from typing import Any, NamedTuple

from django.utils.translation import gettext

from deals.files.kinds import CODE, ColumnKind
from deals.files.spreadsheets import Sheet
from deals.files.words import Small, Words


class Output(Flag):
    PAGE = auto()
    PDF = auto()
    SHEET = auto()
    JSON = auto()
    PEOPLE = PAGE | PDF
    PROGRAMS = SHEET | JSON
    ALL = PEOPLE | PROGRAMS


@dataclass(frozen=True)
class Column:
    key: str
    """Programs know the column by this name, so it is never translated or changed."""
    title: Any = ""
    """People see the column only if it has a title, or goes `under` another."""
    kind: ColumnKind = CODE
    value: str | Callable[[Any], Any] = ""
    """A path of attributes from the row, by default the key, or a function of the row."""
    shows: Callable[[Any], Words] | None = None
    """It words the row's cell for people, where the kind's own way will not do."""
    under: str = ""
    """People see it as a remark in that column's cell, after its own title if it has one."""
    before: str = ""
    """People see it ahead of that column. A sheet keeps the order of the list."""
    total: str | bool = False
    """A path of attributes from the figures of a `Total`. True stands for the key."""
    hides_zero: bool = False
    sort: tuple[str, ...] = ()
    only: Output = Output.ALL
    look: str = ""
    help: str = ""
    is_optional: bool = False
    """The API's document says that it can be null."""

    @property
    def css_class(self) -> str:
        return self.look or self.kind.look

    def of(self, row: Any) -> Any:
        return self.value(row) if callable(self.value) else at(row, self.value or self.key)

    def words(self, row: Any) -> Words:
        if isinstance(row, Total):
            path = self.key if self.total is True else self.total
            row, value = row.figures, at(row.figures, path) if path else None
        elif self.shows:
            return self.shows(row)
        elif not (value := self.of(row)) and self.hides_zero:
            return None
        if value is None:
            return None
        words = self.kind.words(value, row)
        return [self.title, words] if self.under and self.title else words


Columns = Sequence[Column]


class Total(NamedTuple):
    """A row that sums others up. Its label takes the place of the columns before the first sum."""

    label: Words
    figures: Any


class Section(NamedTuple):
    title: Any
    columns: Columns
    rows: Sequence[Any]
    remark: Any = ""


def at(row: Any, path: str) -> Any:
    """Follow a path such as "price.date", which ends early at a None."""
    for name in path.split("."):
        if (row := getattr(row, name)) is None:
            break
    return row


class Arrangement:
    """This sets a report's columns out for people, each with the remarks that go under it."""

    def __init__(self, columns: Columns, output: Output) -> None:
        own = [x for x in columns if output in x.only]
        self.columns = [x for x in own if x.title and not x.under]
        for moved in [x for x in self.columns if x.before]:
            self.columns.remove(moved)
            self.columns.insert([x.key for x in self.columns].index(moved.before), moved)
        self._remarks = {x.key: [y for y in own if y.under == x.key] for x in self.columns}
        self.label_span = next((n for n, x in enumerate(self.columns) if x.total), 1)

    def cells(self, row: Any) -> list[Words]:
        return [
            [x.words(row), *(Small(words) for y in self._remarks[x.key] if (words := y.words(row)))]
            for x in self.columns
        ]


def sheet(
    title: Any, columns: Columns, rows: Iterable[Any], count: Callable[[], int] | None = None
) -> Sheet:
    own = [x for x in columns if Output.SHEET in x.only]
    cells = ([None if (x := y.of(row)) is None else y.kind.cell(x) for y in own] for row in rows)
    return Sheet(title, [each.key for each in own], cells, count)


def with_total(rows: Sequence[Any], figures: Any) -> list[Any]:
    return [*rows, Total(gettext("Total"), figures)] if rows else []
