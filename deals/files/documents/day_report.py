"""The day's report as a PDF."""

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from deals.core import formats
from deals.files.documents.pages import alert, render, section
from deals.files.documents.parts import (
    corrections_table,
    quantity_or_blank,
    table_or_none,
    trial_balance_table,
)
from deals.files.documents.tables import TotalRow, amount, code, facts, prose, table
from deals.files.documents.typeset import SMALL, moment, paragraph
from deals.queries.day_report import Cash, DayReport, GiroMovement


def day_report_pdf(report: DayReport) -> bytes:
    about_hashes = _(
        "Each hash vouches for its book up to that entry. "
        "Keep this report apart from the database, so that a rewritten book would show."
    )
    content = [
        *_standing(report),
        alert(report.headline),
        facts(*((name, "\n".join(amounts)) for name, amounts in report.summary)),
        *section(_("Deals done"), _steps(report)),
        *(
            section(_("Corrections"), corrections_table(report.corrections))
            if report.corrections
            else ()
        ),
        *(section(_("Tenders"), _tenders(report)) if report.tenders else ()),
        *(
            section(_("The opening book"), *map(paragraph, report.brought_in))
            if report.brought_in
            else ()
        ),
        *section(_("Giro movements"), _giro(report)),
        *_by_kind(report),
        *_other_cash(report),
        *section(_("Fees and penalties"), _charges(report)),
        *section(_("Trial balance"), trial_balance_table(report.trial_balance)),
        *section(_("Each book's last hash"), paragraph(about_hashes, SMALL), _seals(report)),
    ]
    day = formats.day(report.day)
    return render(content, title=_("The day's report"), subtitle=day, reference=day, on=report.day)


def _standing(report: DayReport) -> list[Flowable]:
    if not report.was_opened:
        return [alert(_("The desk has not opened on this day."))]
    if not report.closed_at:
        return [alert(_("Provisional: this day is not closed yet."))]
    message = _("Closed on %(time)s by %(user)s.")
    return [paragraph(message % {"time": moment(report.closed_at), "user": report.closed_by})]


def _steps(report: DayReport) -> Flowable:
    columns = [code(_("Deal")), prose(_("Bank")), prose(_("Facility")), prose(_("Step"))]
    rows = [
        [
            *(step.reference, _bank(report, step.bank_code)),
            report.facility_names.get(step.facility_code, step.facility_code),
            f"{step.label} ({_('Taken back')})" if step.is_reversed else step.label,
            " / ".join(filter(None, [step.actor, step.approver])),
            quantity_or_blank(step.amount, step.currency),
        ]
        for step in report.steps
    ]
    return table_or_none([*columns, prose(_("By / approved by")), amount(_("Amount"))], rows)


def _tenders(report: DayReport) -> Flowable:
    rows = [
        [
            *(str(x), f"{x.facility}, {formats.tenor(x.tenor)}"),
            *(x.get_state_display(), formats.nominal(x.total_bid)),
            formats.nominal(x.total_allotted) if x.total_allotted is not None else "",
            formats.percent(x.average_rate, 2) if x.average_rate else "",
        ]
        for x in report.tenders
    ]
    figures = map(amount, (_("Total bid"), _("Total allotted"), _("Average rate")))
    return table([code(_("Tender")), prose(_("Facility")), code(_("State")), *figures], rows)


def _giro(report: DayReport) -> Flowable:
    def figures(giro: GiroMovement) -> list[str]:
        amounts = (giro.opening, giro.debits, giro.credits, giro.closing)
        return [formats.money(value, giro.currency) for value in amounts]

    rows = [
        [_bank(report, x.bank_code), *figures(x)]
        if x.bank_code
        else TotalRow([_("Total"), *figures(x)])
        for x in report.giro_with_totals
    ]
    titles = (_("Opening balance"), _("Debits"), _("Credits"), _("Closing balance"))
    return table_or_none([prose(_("Bank")), *map(amount, titles)], rows)


def _by_kind(report: DayReport) -> list[Flowable]:
    rows = [[x.label, *_sides(x)] for x in report.giro_by_kind]
    columns = [prose(_("Kind")), amount(_("Debits")), amount(_("Credits"))]
    return section(_("Debits and credits by kind"), table(columns, rows)) if rows else []


def _other_cash(report: DayReport) -> list[Flowable]:
    rows = [
        [f"{x.bank_code}/{x.entry_number}", _bank(report, x.bank_code), x.label, *_sides(x)]
        for x in report.other_cash
    ]
    columns = [code(_("Entry")), prose(_("Bank")), prose(_("Details"))]
    columns += [amount(_("Debit")), amount(_("Credit"))]
    return section(_("Other cash"), table(columns, rows)) if rows else []


def _sides(row: Cash) -> list[str]:
    return [quantity_or_blank(side, row.currency) for side in (row.debits, row.credits)]


def _charges(report: DayReport) -> Flowable:
    rows = []
    for charge in report.charges:
        value = formats.money(charge.amount, charge.currency)
        fee, penalty = (value, "") if charge.is_fee else ("", value)
        rows.append([charge.reference, _bank(report, charge.bank_code), charge.label, fee, penalty])
    for income in report.income:
        totals = (formats.money(x, income.currency) for x in (income.fees, income.penalties))
        rows.append(TotalRow([_("Total"), "", "", *totals]))
    columns = [code(_("Deal")), prose(_("Bank")), code(_("Charge"))]
    return table_or_none([*columns, amount(_("Fees")), amount(_("Penalties"))], rows)


def _seals(report: DayReport) -> Flowable:
    rows = [[f"{x.bank_code}/{x.number}", formats.day(x.date), x.hash] for x in report.seals]
    return table_or_none([code(_("Entry")), code(_("Date")), code(_("Hash"))], rows)


def _bank(report: DayReport, bank_code: str) -> str:
    return report.bank_names.get(bank_code, bank_code)
