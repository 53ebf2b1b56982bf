"""The tables of the day's report, for its page and its PDF."""

from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.formats import time_format
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from deals.core import formats
from deals.files.columns import (
    CASH,
    DAY,
    DEAL,
    FACILITY,
    NOMINAL,
    RATE,
    TEXT,
    Column,
    Columns,
    Section,
    Styled,
    Total,
    Words,
    badge,
    link,
)
from deals.files.ledger_columns import CORRECTED, trial_balance_section
from deals.queries.day_report import DayReport, DealStep, GiroMovement

_OUT_OF_HOURS = (
    Column("subject", gettext_lazy("For"), shows=lambda x: link(x.subject)),
    Column("step", gettext_lazy("Action"), TEXT, "action.label"),
    Column("at", gettext_lazy("Booked at"), value=lambda x: time_format(x.at)),
    Column("hours", gettext_lazy("Its hours, in Jakarta"), value=lambda x: str(x.hours)),
)


def day_sections(report: DayReport, *, oversees: bool = False) -> list[Section]:
    """Return the tables in their order, without those that most days leave empty."""
    bank = Column("bank", _("Bank"), TEXT, lambda x: report.bank_names[x.bank_code])
    seldom = (
        Section(_("Corrections"), CORRECTED, report.corrections),
        Section(_("Tenders"), _tenders(), report.tenders),
        Section(_("Booked outside its hours"), _OUT_OF_HOURS, report.out_of_hours),
        Section(_("The opening book"), [Column("file", _("File"), TEXT, str)], report.brought_in),
    )
    cash = (
        Section(
            _("Debits and credits by kind"),
            [Column("label", _("Kind"), TEXT), *_sides(_("Debits"), _("Credits"))],
            report.giro_by_kind,
        ),
        Section(
            _("Other cash"),
            [_entry(), bank, Column("label", _("Details"), TEXT), *_sides(_("Debit"), _("Credit"))],
            report.other_cash,
        ),
    )
    return [
        _steps(report, bank),
        *(x for x in seldom if x.rows),
        _giros(report, bank),
        *(x for x in cash if x.rows),
        _charges(report, bank),
        trial_balance_section(report.trial_balance, leads_to=report.day if oversees else None),
        Section(
            _("Each book's last hash"),
            [
                _entry(),
                Column("date", _("Date"), DAY),
                Column("hash", _("Hash"), look="hash nowrap"),
            ],
            report.seals,
            _("Keep a copy outside the desk: it vouches for every entry before it."),
        ),
    ]


def _steps(report: DayReport, bank: Column) -> Section:
    def step(row: DealStep) -> Words:
        return [row.label, badge("plain", _("Taken back")) if row.is_reversed else None]

    columns = (
        Column("deal_number", _("Deal"), DEAL),
        bank,
        Column("facility", _("Facility"), TEXT, lambda x: report.facility_names[x.facility_code]),
        Column("step", _("Action"), TEXT, shows=step),
        Column("amount", _("Amount"), CASH),
        Column("actor", _("By / approved by")),
        Column("approver", under="actor"),
    )
    return Section(_("Deals done"), columns, report.steps)


def _tenders() -> Columns:
    return (
        Column("tender", _("Tender"), shows=link),
        Column("facility", _("Facility"), FACILITY),
        Column(
            "method",
            under="facility",
            shows=lambda x: f"{formats.tenor(x.tenor)} · {x.get_method_display()}",
        ),
        Column("total_bid", _("Total bid"), NOMINAL),
        Column("total_allotted", _("Total allotted"), NOMINAL),
        Column("average_rate", _("Average rate"), RATE),
        Column("state", _("State"), shows=lambda x: badge(x.state, x.get_state_display())),
    )


def _giros(report: DayReport, bank: Column) -> Section:
    def statement(row: GiroMovement) -> Words:
        day = {"currency": row.currency, "since": str(report.day), "until": str(report.day)}
        return Styled(bank.of(row), "plain", reverse("statement", args=[row.bank_code], query=day))

    titles = {
        "opening": _("Opening balance"),
        "debits": _("Debits"),
        "credits": _("Credits"),
        "closing": _("Closing balance"),
    }
    columns = [Column(key, title, CASH, total=key) for key, title in titles.items()]
    every = sorted([*report.giro, *report.giro_totals], key=lambda row: row.currency)
    rows = [x if x.bank_code else Total(_("Total"), x) for x in every]
    return Section(_("Giro movements"), [replace(bank, shows=statement), *columns], rows)


def _charges(report: DayReport, bank: Column) -> Section:
    columns = (
        Column("deal_number", _("Deal"), DEAL),
        bank,
        Column("label", _("Charge")),
        Column("fee", _("Fee"), CASH, lambda x: x.amount if x.is_fee else None, total="fees"),
        Column(
            "penalty",
            _("Penalty"),
            CASH,
            lambda x: None if x.is_fee else x.amount,
            total="penalties",
        ),
    )
    totals = (Total(_("Total"), x) for x in report.income)
    return Section(_("Fees and penalties"), columns, [*report.charges, *totals])


def _sides(debit: str, credit: str) -> Columns:
    return (
        Column("debits", debit, CASH, lambda x: x.debits or None),
        Column("credits", credit, CASH, lambda x: x.credits or None),
    )


def _entry() -> Column:
    def entry(row: Any) -> Words:
        url = reverse("entry", args=[row.bank_code, row.number])
        return Styled(f"{row.bank_code}/{row.number}", "plain", url)

    return Column("entry", _("Entry"), shows=entry)
