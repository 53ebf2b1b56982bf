"""The income report's columns, and its rows as people see them: by book, with totals."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core import currencies, formats
from deals.core.formats import reference_of
from deals.files.columns import (
    BANK,
    CASH,
    DEAL,
    FACILITY,
    FLAG,
    TEXT,
    Column,
    Output,
    Styled,
    Total,
    Words,
    sheet,
)
from deals.files.spreadsheets import Sheet
from deals.reports.income import IncomeRow


def _figure(key: str, title: Any = "", **more: Any) -> Column:
    def shows(row: IncomeRow) -> Words:
        amount: Decimal = getattr(row.figures, key)
        return formats.money(amount, row.currency) if amount else Styled("–", "quiet")

    return Column(key, title, CASH, f"figures.{key}", shows, total=f"figures.{key}", **more)


FEES = (
    _figure("fee_earned", _("Fees earned")),
    _figure("fee_received", _("Fees received")),
    _figure("accrued_opening", _("Accrued at the start")),
    _figure("accrued_closing", _("Accrued at the end")),
)
OTHER_INCOME = (
    _figure("penalties", _("Penalties")),
    _figure("adjustments"),
    _figure("securities_income"),
    _figure(
        "fee_adjustments",
        _("Fee adjustments"),
        help="The part of `adjustments` that corrects fees.",
    ),
    _figure("other_adjustments", _("Other adjustments"), only=Output.PEOPLE),
    _figure("coupons", _("Coupons"), help="With `gains`, it makes up `securities_income`."),
    _figure("gains", _("Gains and losses"), help="On resales and redemptions, less the losses."),
)
_SUBJECTS = {"facility": FACILITY, "bank": BANK, "deal": DEAL}


def income_columns(by: str) -> list[Column]:
    """A sheet has only the subject that it is `by`. In JSON the other two are null."""
    subjects = (
        Column(
            key,
            "",
            kind,
            "subject",
            is_optional=True,
            help="Null for an adjustment that names no deal.",
        )
        if key == by
        else Column(key, "", kind, lambda _row: None, is_optional=True, only=Output.JSON)
        for key, kind in _SUBJECTS.items()
    )
    return [
        Column(
            "book", value=lambda x: "sharia" if x.is_sharia else "conventional", only=Output.SHEET
        ),
        *subjects,
        Column("is_sharia", "", FLAG, only=Output.JSON),
        Column("currency", help="A foreign facility's penalties are in an item for IDR."),
        *FEES,
        *OTHER_INCOME,
    ]


def income_sheet(rows: list[IncomeRow], by: str) -> Sheet:
    return sheet(gettext("Income"), income_columns(by), rows)


class IncomeTable(NamedTuple):
    columns: list[Column]
    rows: list[IncomeRow | Total]


def income_tables(
    rows: list[IncomeRow],
    totals: list[IncomeRow],
    *,
    shown: slice = slice(None),
    url_of: Callable[[Any], str] = lambda _subject: "",
) -> list[IncomeTable]:
    """Set out the fees, and then the other income.

    A table leaves out the rows, and the rarer columns, that are all zero. A page gives the part of
    the rows that it shows, since a row's name depends on the rows of the other pages too.
    """
    names = dict(zip(map(id, rows), _distinct_names(rows), strict=True))
    name = Column(
        "name",
        "",
        TEXT,
        shows=lambda x: Styled(names[id(x)], "", (x.subject and url_of(x.subject)) or ""),
    )
    penalties, *rarer = (x for x in OTHER_INCOME if x.title)
    others = [penalties, *(x for x in rarer if any(map(x.of, rows)))]
    tables = (
        IncomeTable(
            [replace(name, title=title), *figures], list(_by_book(rows[shown], totals, figures))
        )
        for title, figures in ((_("Fees"), list(FEES)), (_("Other income"), others))
    )
    return [table for table in tables if table.rows]


def _by_book(
    rows: list[IncomeRow], totals: list[IncomeRow], figures: list[Column]
) -> Iterator[IncomeRow | Total]:
    def has_figures(row: IncomeRow) -> bool:
        return any(column.of(row) for column in figures)

    for is_sharia, book in groupby(rows, lambda row: row.is_sharia):
        yield from (own := list(filter(has_figures, book)))
        currencies = {row.currency for row in own}
        for each in totals:
            if each.is_sharia == is_sharia and (each.currency in currencies or has_figures(each)):
                yield Total(_total_name(each, totals), each)


def _distinct_names(rows: list[IncomeRow]) -> list[str]:
    """Name each row. Rows that would share a name add whatever tells them apart."""
    names = [subject_name(row) for row in rows]
    namesakes = defaultdict(list)
    for place, name in enumerate(names):
        namesakes[name].append(place)
    traits: tuple[Callable[[IncomeRow], str], ...] = (
        lambda row: getattr(row.subject, "code", ""),
        lambda row: book_name(row.is_sharia),
        lambda row: currencies.name_of(row.currency),
    )
    for places in (x for x in namesakes.values() if len(x) > 1):
        telling = [trait for trait in traits if len({trait(rows[x]) for x in places}) > 1]
        for place in places:
            names[place] += f" ({', '.join(trait(rows[place]) for trait in telling)})"
    return names


def _total_name(row: IncomeRow, totals: list[IncomeRow]) -> str:
    name = gettext("Sharia total") if row.is_sharia else gettext("Conventional total")
    is_alone = sum(x.is_sharia == row.is_sharia for x in totals) == 1
    return name if is_alone else f"{name} ({currencies.name_of(row.currency)})"


def subject_name(row: IncomeRow) -> str:
    if isinstance(row.subject, int):
        return reference_of(row.subject)
    return str(row.subject or gettext("No deal"))


def book_name(is_sharia: bool) -> str:
    return gettext("Sharia") if is_sharia else gettext("Conventional")
