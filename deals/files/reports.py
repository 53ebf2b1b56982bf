"""The columns and totals of the month's reports. Income's are in `income.py`."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain
from operator import attrgetter

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals.core import currencies, formats
from deals.files.columns import (
    BANK,
    CASH,
    CODE,
    DAY,
    DEAL,
    FACILITY,
    GAIN,
    LOTS,
    NOMINAL,
    PERCENT,
    RUPIAH,
    TEXT,
    Column,
    ColumnKind,
    Output,
    Small,
    Total,
    Words,
    badge,
    deal_link,
    sheet,
)
from deals.files.spreadsheets import Cell, Sheet
from deals.ledger.chart import AccountKind
from deals.queries.portfolio import Valued
from deals.reports.checks import Check
from deals.reports.general_ledger import CodeTotal, GeneralLedger, by_currency
from deals.reports.month import Month
from deals.reports.outstanding import Outstanding, Running
from deals.reports.penalties import PenaltyRow


def _term(row: Running) -> Words:
    return f"{formats.day(row.deal.value_date)} – {formats.day(row.deal.maturity_date)}"


def _market_value(row: Running) -> Words:
    if row.market_value is None:
        return gettext("No price")
    return [gettext("Market value"), formats.money(row.market_value)]


def _converted(key: str, *, under: str) -> Column:
    def shows(row: Running) -> Words:
        return formats.money(amount) if row.fx_rate and (amount := getattr(row, key)) else None

    return Column(key, "", RUPIAH, shows=shows, under=under, is_optional=True)


OUTSTANDING = (
    Column(
        "deal",
        _("Deal"),
        DEAL,
        "deal.pk",
        lambda x: [deal_link(x.deal.pk), formats.percent(x.deal.rate)],
    ),
    Column("bank", _("Bank"), BANK),
    Column("facility", "", FACILITY, under="bank"),
    Column("value_date", "", DAY, "deal.value_date", _term, under="deal"),
    Column("maturity_date", "", DAY, "deal.maturity_date"),
    Column("rate", "", PERCENT, "deal.rate"),
    Column("currency"),
    Column("first_leg", _("First leg"), CASH, "deal.first_leg", total="first_leg"),
    Column("accrued_fee", _("Accrued fee"), CASH, total="accrued_fee"),
    Column(
        "nominal",
        _("Collateral"),
        NOMINAL,
        "deal.nominal",
        lambda x: LOTS.words(x.lots, x),
        before="first_leg",
        total="nominal",
    ),
    Column("securities", "", LOTS, "lots"),
    Column("arrears", "", RUPIAH, lambda _row: None, only=Output.SHEET),
    Column(
        "market_value",
        _("Market value"),
        RUPIAH,
        shows=_market_value,
        under="nominal",
        total="market_value",
        help="Of the securities. Null if one has no price.",
        is_optional=True,
    ),
    Column(
        "price_date", "", DAY, help="The date of the oldest price that was used.", is_optional=True
    ),
    _converted("first_leg_idr", under="first_leg"),
    _converted("accrued_fee_idr", under="accrued_fee"),
    Column(
        "selling_rate",
        "",
        RUPIAH,
        "fx_rate.selling_rate",
        help="For a foreign deal, the latest known at the close.",
        is_optional=True,
    ),
    Column("selling_rate_date", "", DAY, "fx_rate.date", is_optional=True),
)
ARREARS = (
    Column("bank", _("Bank"), BANK, lambda x: x[0]),
    Column("arrears", _("Amount"), RUPIAH, lambda x: x[1], total="total_arrears"),
)


def outstanding_totals(report: Outstanding) -> Iterator[Total]:
    for each in report.totals:
        words = ngettext(
            "%(count)s deal in %(currency)s", "%(count)s deals in %(currency)s", each.count
        )
        currency = currencies.name_of(each.currency)
        yield Total(words % {"count": formats.number(each.count), "currency": currency}, each)
    if report.total_in_rupiah:
        rate = gettext("At %(rate)s a %(currency)s, the rate of %(date)s")
        remarks = [
            rate
            % {
                "rate": formats.money(x.selling_rate),
                "date": formats.day(x.date),
                "currency": currencies.name_of(x.currency),
            }
            for x in report.fx_rates
        ]
        label = gettext("All, in rupiah")
        if left_out := ", ".join(map(currencies.name_of, report.without_a_rate)):
            label = gettext("In rupiah, without %(currencies)s, for want of a rate")
            label %= {"currencies": left_out}
        yield Total([label, *map(Small, remarks)], report.total_in_rupiah)


def unpriced_remark(report: Outstanding) -> str:
    message = gettext("Deals left out of the market value, for want of a price: %(count)s.")
    return (
        message % {"count": formats.number(report.unpriced_count)} if report.unpriced_count else ""
    )


def outstanding_sheet(report: Outstanding) -> Sheet:
    """List each outstanding deal, and then each bank in arrears."""
    deals = sheet(gettext("Outstanding"), OUTSTANDING, report.rows)
    owing: Iterator[dict[str, Cell]] = (
        {"bank": bank.code, "currency": IDR, "arrears": due} for bank, due in report.arrears
    )
    return replace(deals, rows=chain(deals.rows, ([*map(x.get, deals.headers)] for x in owing)))


def _price(row: Valued) -> Words:
    if row.price:
        return formats.percent(row.price.price)
    return badge("plain", gettext("Matured")) if row.value else gettext("None: counted at cost")


PORTFOLIO = (
    Column("series", _("Series"), CODE, "bought.lot.series"),
    Column(
        "maturity_date",
        "",
        DAY,
        "bought.lot.security.maturity_date",
        under="series",
        only=Output.PEOPLE,
    ),
    Column("deal", _("Bought in"), DEAL, "bought.lot.deal_id"),
    Column("bank", "", BANK, "bought.lot.deal.bank"),
    Column("bought_on", "", DAY, "bought.bought_on", under="deal"),
    Column("nominal", _("Nominal"), NOMINAL, "bought.nominal", total="nominal"),
    Column("cost", _("Cost to the desk"), RUPIAH, "bought.cost", total="ledger_cost"),
    Column("price", _("Latest price"), PERCENT, "price.price", _price, is_optional=True),
    Column("price_date", "", DAY, "price.date", under="price", is_optional=True),
    Column("value", _("Value"), RUPIAH, total="value", is_optional=True),
    Column("gain", _("Gain or loss"), GAIN, total="gain", is_optional=True),
)


def _verdict(check: Check) -> Words:
    return (
        badge("settled", gettext("Agrees"))
        if check.agrees
        else badge("bad", gettext("Does not agree"))
    )


def check_columns(*, of_whole_desk: bool = False) -> list[Column]:
    amount = ColumnKind(Decimal, lambda x, check: formats.money(x, check.asset), "numeric")
    return [
        Column("account", _("Account"), ColumnKind(AccountKind, lambda x, _row: x.label)),
        Column("asset"),
        Column("reported", _("The whole desk") if of_whole_desk else _("This report"), amount),
        Column("ledger", _("The ledger"), amount),
        Column("agrees", _("Result"), shows=_verdict, only=Output.PEOPLE),
    ]


def _details(row: PenaltyRow) -> Words:
    taken_back = badge("plain", gettext("Taken back")) if row.is_taken_back else None
    return [row.label, deal_link(row.deal_number), taken_back]


SANCTIONS = (
    Column("date", _("Date"), DAY),
    Column("bank", _("Bank"), BANK),
    Column("details", _("Details"), TEXT, shows=_details),
    Column(
        "charged",
        _("Penalties charged"),
        RUPIAH,
        lambda x: x.charged or None,
        total="penalties_charged",
    ),
    Column(
        "deferred",
        _("To be debited later"),
        RUPIAH,
        lambda x: x.deferred or None,
        total="penalties_deferred",
    ),
)


def sanction_rows(month: Month) -> Iterator[PenaltyRow | Total]:
    yield from month.penalties
    for each in month.suspensions:
        days = f"{formats.day(each.first_date)} – {formats.day(each.last_date)}"
        yield PenaltyRow(each.date, each.bank, None, f"{gettext('Suspension')}: {days}")
    if month.penalties:
        yield Total(gettext("Total"), month)


def _unless_zero(key: str, title: object) -> Column:
    def shows(row: CodeTotal) -> Words:
        return formats.money(amount, row.currency) if (amount := getattr(row, key)) else None

    return Column(key, title, CASH, shows=shows, total=key)


CODE_TOTALS = (
    Column("code", _("Code"), TEXT),
    Column("name", _("Name"), TEXT),
    Column("currency"),
    _unless_zero("debit", _("Debits")),
    _unless_zero("credit", _("Credits")),
)
GENERAL_LEDGER = (
    Column("date", "", DAY),
    *CODE_TOTALS,
    Column("narrative", value=attrgetter("narrative.value")),
)


def code_totals(totals: list[CodeTotal]) -> Iterator[Total]:
    for each in by_currency(totals):
        label = gettext("Total in %(currency)s") % {"currency": currencies.name_of(each.currency)}
        yield Total(label, each)


def general_ledger_sheet(ledger: GeneralLedger) -> Sheet:
    lines = ledger.lines
    return sheet(
        gettext("General ledger"), GENERAL_LEDGER, lines(), lambda: sum(1 for _x in lines())
    )
