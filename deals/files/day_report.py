"""The tables of the day's report, for its page and its PDF."""

from dataclasses import replace
from typing import Any

from django.urls import reverse
from django.utils.formats import time_format
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals.core import formats
from deals.files.columns import Column, Section, Total
from deals.files.kinds import CASH, DAY, DEAL, FACILITY, NOMINAL, RATE, TEXT
from deals.files.lists import CORRECTED, trial_balance_section
from deals.files.words import Styled, Words, badge, link
from deals.models import Tender
from deals.queries.day_report import DayReport, DealStep, GiroMovement


def _entry(row: Any) -> Words:
    url = reverse("entry", args=[row.bank_code, row.number])
    return Styled(f"{row.bank_code}/{row.number}", "plain", url)


def _step(row: DealStep) -> Words:
    return [row.label, badge("plain", gettext("Taken back")) if row.is_reversed else None]


def _method(tender: Tender) -> Words:
    return f"{formats.tenor(tender.tenor)} · {tender.get_method_display()}"


_ENTRY = Column("entry", _("Entry"), shows=_entry)
_DEAL = Column("deal_number", _("Deal"), DEAL)
_DEBITS = Column("debits", _("Debits"), CASH, hides_zero=True)
_CREDITS = Column("credits", _("Credits"), CASH, hides_zero=True)
_STEP = (
    Column("step", _("Action"), TEXT, shows=_step),
    Column("amount", _("Amount"), CASH),
    Column("actor", _("By / approved by")),
    Column("approver", under="actor"),
)
_TENDERS = (
    Column("tender", _("Tender"), shows=link),
    Column("facility", _("Facility"), FACILITY),
    Column("method", shows=_method, under="facility"),
    Column("total_bid", _("Total bid"), NOMINAL),
    Column("total_allotted", _("Total allotted"), NOMINAL),
    Column("average_rate", _("Average rate"), RATE),
    Column("state", _("State"), shows=lambda x: badge(x.state, x.get_state_display())),
)
_GIRO = (
    Column("opening", _("Opening balance"), CASH, total=True),
    Column("debits", _("Debits"), CASH, total=True),
    Column("credits", _("Credits"), CASH, total=True),
    Column("closing", _("Closing balance"), CASH, total=True),
)
_BY_KIND = (Column("label", _("Kind"), TEXT), _DEBITS, _CREDITS)
_OTHER_CASH = (
    Column("label", _("Details"), TEXT),
    replace(_DEBITS, title=_("Debit")),
    replace(_CREDITS, title=_("Credit")),
)
_CHARGE = (
    Column("label", _("Charge")),
    Column("fees", _("Fee"), CASH, lambda x: x.amount if x.is_fee else None, total=True),
    Column("penalties", _("Penalty"), CASH, lambda x: None if x.is_fee else x.amount, total=True),
)
_SEALS = (_ENTRY, Column("date", _("Date"), DAY), Column("hash", _("Hash"), look="hash nowrap"))
_OUT_OF_HOURS = (
    Column("subject", _("For"), shows=lambda x: link(x.subject)),
    Column("step", _("Action"), TEXT, "action.label"),
    Column("at", _("Booked at"), value=lambda x: time_format(x.at)),
    Column("hours", _("Its hours, in Jakarta"), value=lambda x: str(x.hours)),
)


def day_sections(report: DayReport, *, oversees: bool = False) -> list[Section]:
    def statement(row: GiroMovement) -> Words:
        day = {"currency": row.currency, "since": str(report.day), "until": str(report.day)}
        return Styled(bank.of(row), "plain", reverse("statement", args=[row.bank_code], query=day))

    bank = Column("bank", _("Bank"), TEXT, lambda x: report.bank_names[x.bank_code])
    facility = Column(
        "facility", _("Facility"), TEXT, lambda x: report.facility_names[x.facility_code]
    )
    by_currency = sorted([*report.giro, *report.giro_totals], key=lambda row: row.currency)
    giros = [x if x.bank_code else Total(_("Total"), x) for x in by_currency]
    charges = [*report.charges, *(Total(_("Total"), x) for x in report.income)]
    seldom = (
        Section(_("Corrections"), CORRECTED, report.corrections),
        Section(_("Tenders"), _TENDERS, report.tenders),
        Section(_("Booked outside its hours"), _OUT_OF_HOURS, report.out_of_hours),
        Section(_("The opening book"), [Column("file", _("File"), TEXT, str)], report.brought_in),
    )
    cash = (
        Section(_("Debits and credits by kind"), _BY_KIND, report.giro_by_kind),
        Section(_("Other cash"), [_ENTRY, bank, *_OTHER_CASH], report.other_cash),
    )
    advice = _("Keep a copy outside the desk: it vouches for every entry before it.")
    return [
        Section(_("Deals done"), [_DEAL, bank, facility, *_STEP], report.steps),
        *(x for x in seldom if x.rows),
        Section(_("Giro movements"), [replace(bank, shows=statement), *_GIRO], giros),
        *(x for x in cash if x.rows),
        Section(_("Fees and penalties"), [_DEAL, bank, *_CHARGE], charges),
        trial_balance_section(report.trial_balance, leads_to=report.day if oversees else None),
        Section(_("Each book's last hash"), _SEALS, report.seals, advice),
    ]
