"""The income report as reports/income_table.html shows it, each row leading to its deals."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import groupby

from django.http import QueryDict
from django.urls import reverse
from django.utils.http import urlencode

from deals.files.reports import book_name, income_columns, subject_name
from deals.reports.income import Income, Row


@dataclass(frozen=True)
class Line:
    name: str
    url: str
    currency: str
    amounts: list[Decimal]


@dataclass(frozen=True)
class Book:
    name: str
    lines: list[Line]
    totals: list[Line]


@dataclass(frozen=True)
class IncomeTable:
    titles: list[str]
    books: list[Book]


def income_table(
    report: Income,
    by: str,
    *,
    rows: list[Row] | None = None,
    totals: list[Row] | None = None,
    query: QueryDict | None = None,
) -> IncomeTable:
    rows = report.by(by) if rows is None else rows
    totals = report.by("total") if totals is None else totals
    columns = income_columns([*rows, *totals])
    kept = {name: str(query[name]) for name in ("facility", "bank") if query and query.get(name)}
    kept |= {"since": str(report.start_date), "until": str(report.end_date), "by": "deal"}

    def line(row: Row) -> Line:
        if isinstance(row.subject, int):
            url = reverse("deal", args=[row.subject])
        else:
            url = row.subject and f"{reverse('income')}?{urlencode(kept | {by: row.subject.code})}"
        return Line(
            subject_name(row), url, row.currency, [getattr(row.figures, x) for x in columns]
        )

    books = [
        Book(book_name(key), [*map(line, own)], [line(x) for x in totals if x.is_sharia == key])
        for key, own in groupby(rows, lambda row: row.is_sharia)
    ]
    return IncomeTable(list(columns.values()), books)
