"""The reports' columns, for the pages and the PDFs, and the reports as sheets."""

from django.utils.translation import gettext as _

from deals.core.addresses import reference_of
from deals.files.spreadsheets import Sheet
from deals.queries.portfolio import Portfolio
from deals.reports.income import Row
from deals.reports.outstanding import Outstanding

INCOME_FIGURES = (
    *("fee_earned", "fee_received", "accrued_opening", "accrued_closing"),
    *("penalties", "adjustments", "securities_income"),
)


def income_columns(rows: list[Row]) -> dict[str, str]:
    """Return the title of each income figure. A rare figure is left out while it is all zero."""
    usual = {
        "fee_earned": _("Fees earned"),
        "fee_received": _("Fees received"),
        "accrued_opening": _("Accrued at the start"),
        "accrued_closing": _("Accrued at the end"),
        "penalties": _("Penalties"),
    }
    rare = {"adjustments": _("Adjustments"), "securities_income": _("On securities bought")}
    return usual | {x: rare[x] for x in rare if any(getattr(row.figures, x) for row in rows)}


def subject_name(row: Row) -> str:
    if isinstance(row.subject, int):
        return reference_of(row.subject)
    return str(row.subject or _("No deal"))


def book_name(is_sharia: bool) -> str:
    return _("Sharia") if is_sharia else _("Conventional")


def income_sheet(rows: list[Row], by: str) -> Sheet:
    cells = (
        [
            "sharia" if row.is_sharia else "conventional",
            row.subject and (getattr(row.subject, "code", "") or subject_name(row)),
            row.currency,
            *(getattr(row.figures, name) for name in INCOME_FIGURES),
        ]
        for row in rows
    )
    return Sheet(_("Income"), ["book", by, "currency", *INCOME_FIGURES], cells)


def outstanding_sheet(report: Outstanding) -> Sheet:
    """List each outstanding deal, and then each bank in arrears."""
    headers = [
        *("deal", "bank", "facility", "value_date", "maturity_date", "rate", "currency"),
        *("first_leg", "accrued_fee", "nominal", "securities", "arrears"),
    ]
    deals = [
        [
            *(str(x), x.bank.code, x.facility.code, x.value_date, x.maturity_date, x.rate),
            *(x.currency, x.first_leg, row.accrued_fee, x.nominal, x.listed_lots, None),
        ]
        for row in report.rows
        for x in [row.deal]
    ]
    owing = [[None, x.code, *[None] * 4, "IDR", *[None] * 4, due] for x, due in report.arrears]
    return Sheet(_("Outstanding"), headers, [*deals, *owing])


def portfolio_sheet(portfolio: Portfolio) -> Sheet:
    headers = ["series", "deal", "bank", "bought_on", "nominal", "cost", "price", "price_date"]
    rows = (
        [
            *(x.bought.lot.series, str(x.bought.lot.deal), x.bought.lot.deal.bank.code),
            *(x.bought.bought_on, x.bought.nominal, x.bought.cost),
            *((x.price.price, x.price.date) if x.price else (None, None)),
            *(x.value, x.gain),
        ]
        for x in portfolio.rows
    )
    return Sheet(_("Portfolio"), [*headers, "value", "gain"], rows)
