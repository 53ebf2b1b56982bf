"""The income report as reports/income_table.html shows it, each row leading to its deals."""

from typing import NamedTuple

from django.http import QueryDict
from django.urls import reverse
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.safestring import SafeString

from deals.core import formats
from deals.files.reports import IncomeLine, IncomeTable
from deals.reports.income import Income

_NOTHING = '<span class="quiet">–</span>'


class LinkedTable(NamedTuple):
    title: str
    columns: list[str]
    rows: SafeString


def linked(
    tables: list[IncomeTable], report: Income, by: str, *, query: QueryDict | None = None
) -> list[LinkedTable]:
    kept = {name: str(query[name]) for name in ("facility", "bank") if query and query.get(name)}
    kept |= {"since": str(report.start_date), "until": str(report.end_date), "by": "deal"}
    page = reverse("income")

    def row(line: IncomeLine) -> str:
        subject = line.row.subject
        if isinstance(subject, int):
            return _row(line, reverse("deal", args=[subject]))
        return _row(line, subject and f"{page}?{urlencode(kept | {by: subject.code})}")

    return [LinkedTable(x.title, x.columns, SafeString("".join(map(row, x.lines)))) for x in tables]


def _row(line: IncomeLine, url: str | None) -> str:
    """Write a row here, since a template takes several times as long over a page of them."""
    name = format_html('<a href="{}">{}</a>', url, line.name) if url else line.name
    figures = (
        formats.money(x, line.row.currency) if x or line.is_total else _NOTHING
        for x in line.amounts
    )
    cells = SafeString("".join(f'<td class="numeric">{figure}</td>' for figure in figures))
    look = "key-figure" if line.is_total else ""
    return format_html('<tr class="{}"><th scope="row">{}</th>{}</tr>\n', look, name, cells)
