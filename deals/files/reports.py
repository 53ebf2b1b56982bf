"""The columns and totals of the month's reports, and their rows as people see them."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain, groupby
from typing import Any

from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR, in_order, total
from deals.core import currencies, formats
from deals.core.formats import reference_of
from deals.files import kinds
from deals.files.columns import Column, Output, Total, sheet
from deals.files.spreadsheets import Cell, Sheet
from deals.files.words import Small, Styled, Words, badge, deal_link
from deals.ledger.chart import AccountKind
from deals.queries.portfolio import Valued
from deals.reports.closes import Check
from deals.reports.general_ledger import CodeTotal, GeneralLedger
from deals.reports.income import IncomeRow
from deals.reports.month import Month, PenaltyRow
from deals.reports.outstanding import Outstanding, Running


def _deal_and_rate(row: Running) -> Words:
    return [deal_link(row.deal.pk), formats.percent(row.deal.rate)]


def _term(row: Running) -> Words:
    return f"{formats.day(row.deal.value_date)} – {formats.day(row.deal.maturity_date)}"


def _market_value(row: Running) -> Words:
    if row.market_value is None:
        return gettext("No price")
    return [gettext("Market value"), formats.money(row.market_value)]


def _converted(key: str, *, under: str) -> Column:
    def shows(row: Running) -> Words:
        return formats.money(amount) if row.fx_rate and (amount := getattr(row, key)) else None

    return Column(key, "", kinds.RUPIAH, shows=shows, under=under, is_optional=True)


OUTSTANDING = (
    Column("deal", _("Deal"), kinds.DEAL, "deal.pk", _deal_and_rate),
    Column("bank", _("Bank"), kinds.BANK),
    Column("facility", "", kinds.FACILITY, under="bank"),
    Column("value_date", "", kinds.DAY, "deal.value_date", _term, under="deal"),
    Column("maturity_date", "", kinds.DAY, "deal.maturity_date"),
    Column("rate", "", kinds.PERCENT, "deal.rate"),
    Column("currency"),
    Column("first_leg", _("First leg"), kinds.CASH, "deal.first_leg", total=True),
    Column("accrued_fee", _("Accrued fee"), kinds.CASH, total=True),
    Column(
        "nominal",
        _("Collateral"),
        kinds.NOMINAL,
        "deal.nominal",
        lambda x: kinds.LOTS.words(x.lots, x),
        before="first_leg",
        total=True,
    ),
    Column("securities", "", kinds.LOTS, "lots"),
    Column("arrears", "", kinds.RUPIAH, lambda _row: None, only=Output.SHEET),
    Column(
        "market_value",
        _("Market value"),
        kinds.RUPIAH,
        shows=_market_value,
        under="nominal",
        total=True,
        help="Of the securities. Null if one has no price.",
        is_optional=True,
    ),
    Column(
        "price_date",
        "",
        kinds.DAY,
        help="The date of the oldest price that was used.",
        is_optional=True,
    ),
    _converted("first_leg_idr", under="first_leg"),
    _converted("accrued_fee_idr", under="accrued_fee"),
    Column(
        "selling_rate",
        "",
        kinds.RUPIAH,
        "fx_rate.selling_rate",
        help="For a foreign deal, the latest known at the close.",
        is_optional=True,
    ),
    Column("selling_rate_date", "", kinds.DAY, "fx_rate.date", is_optional=True),
)
ARREARS = (
    Column("bank", _("Bank"), kinds.BANK, lambda x: x[0]),
    Column("arrears", _("Amount"), kinds.RUPIAH, lambda x: x[1], total="total_arrears"),
)


def outstanding_totals(report: Outstanding) -> Iterator[Total]:
    for each in report.totals:
        words = ngettext(
            "%(count)s deal in %(currency)s", "%(count)s deals in %(currency)s", each.count
        )
        currency = currencies.name_of(each.currency)
        yield Total(words % {"count": formats.number(each.count), "currency": currency}, each)
    if report.total_in_rupiah:
        message, remarks = gettext("At %(rate)s a %(currency)s, the rate of %(date)s"), []
        for x in report.fx_rates:
            about = {"rate": formats.money(x.selling_rate), "date": formats.day(x.date)}
            remarks.append(message % (about | {"currency": currencies.name_of(x.currency)}))
        label = gettext("All, in rupiah")
        if left_out := ", ".join(map(currencies.name_of, report.without_a_rate)):
            label = gettext("In rupiah, without %(currencies)s, for want of a rate")
            label %= {"currencies": left_out}
        yield Total([label, *map(Small, remarks)], report.total_in_rupiah)


def unpriced_remark(report: Outstanding) -> str:
    message = gettext("Deals left out of the market value, for want of a price: %(count)s.")
    count = sum(row.market_value is None for row in report.rows)
    return message % {"count": formats.number(count)} if count else ""


def outstanding_sheet(report: Outstanding) -> Sheet:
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
    Column("series", _("Series"), kinds.CODE, "bought.lot.series"),
    Column("bought.lot.security.maturity_date", "", kinds.DAY, under="series", only=Output.PEOPLE),
    Column("deal", _("Bought in"), kinds.DEAL, "bought.lot.deal_id"),
    Column("bank", "", kinds.BANK, "bought.lot.deal.bank"),
    Column("bought_on", "", kinds.DAY, "bought.bought_on", under="deal"),
    Column("nominal", _("Nominal"), kinds.NOMINAL, "bought.nominal", total=True),
    Column("cost", _("Cost to the desk"), kinds.RUPIAH, "bought.cost", total="ledger_cost"),
    Column("price", _("Latest price"), kinds.PERCENT, "price.price", _price, is_optional=True),
    Column("price_date", "", kinds.DAY, "price.date", under="price", is_optional=True),
    Column("value", _("Value"), kinds.RUPIAH, total=True, is_optional=True),
    Column("gain", _("Gain or loss"), kinds.GAIN, total=True, is_optional=True),
)


def _verdict(check: Check) -> Words:
    return badge("settled", _("Agrees")) if check.agrees else badge("bad", _("Does not agree"))


def check_columns(*, of_whole_desk: bool = False) -> list[Column]:
    amount = kinds.ColumnKind(Decimal, lambda x, check: formats.money(x, check.asset), "numeric")
    return [
        Column("account", _("Account"), kinds.ColumnKind(AccountKind, lambda x, _row: x.label)),
        Column("asset"),
        Column("reported", _("The whole desk") if of_whole_desk else _("This report"), amount),
        Column("ledger", _("The ledger"), amount),
        Column("agrees", _("Result"), shows=_verdict, only=Output.PEOPLE),
    ]


def _details(row: PenaltyRow) -> Words:
    taken_back = badge("plain", gettext("Taken back")) if row.is_taken_back else None
    return [row.label, deal_link(row.deal_number), taken_back]


SANCTIONS = (
    Column("date", _("Date"), kinds.DAY),
    Column("bank", _("Bank"), kinds.BANK),
    Column("details", _("Details"), kinds.TEXT, shows=_details),
    Column(
        "charged", _("Penalties charged"), kinds.RUPIAH, total="penalties_charged", hides_zero=True
    ),
    Column(
        "deferred",
        _("To be debited later"),
        kinds.RUPIAH,
        total="penalties_deferred",
        hides_zero=True,
    ),
)


def sanction_rows(month: Month) -> Iterator[PenaltyRow | Total]:
    yield from month.penalties
    for each in month.suspensions:
        days = f"{formats.day(each.first_date)} – {formats.day(each.last_date)}"
        yield PenaltyRow(each.date, each.bank, None, f"{gettext('Suspension')}: {days}")
    if month.penalties:
        yield Total(gettext("Total"), month)


CODE_TOTALS = (
    Column("code", _("Code"), kinds.TEXT),
    Column("name", _("Name"), kinds.TEXT),
    Column("currency"),
    Column("debit", _("Debits"), kinds.CASH, total=True, hides_zero=True),
    Column("credit", _("Credits"), kinds.CASH, total=True, hides_zero=True),
)
GENERAL_LEDGER = (
    Column("date", "", kinds.DAY),
    *CODE_TOTALS,
    Column("narrative", value="narrative.value"),
)


def code_totals(totals: list[CodeTotal]) -> Iterator[Total]:
    for code in in_order(row.currency for row in totals):
        own = [row for row in totals if row.currency == code]
        sums = CodeTotal(code, "", "", total(x.debit for x in own), total(x.credit for x in own))
        yield Total(gettext("Total in %(currency)s") % {"currency": currencies.name_of(code)}, sums)


def general_ledger_sheet(ledger: GeneralLedger) -> Sheet:
    lines = ledger.lines
    return sheet(_("General ledger"), GENERAL_LEDGER, lines(), lambda: sum(1 for _x in lines()))


def _figure(key: str, title: Any = "", **more: Any) -> Column:
    def shows(row: IncomeRow) -> Words:
        amount: Decimal = getattr(row.figures, key)
        return formats.money(amount, row.currency) if amount else Styled("–", "quiet")

    return Column(key, title, kinds.CASH, f"figures.{key}", shows, total=f"figures.{key}", **more)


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
_SUBJECTS = {"facility": kinds.FACILITY, "bank": kinds.BANK, "deal": kinds.DEAL}


def income_columns(by: str) -> list[Column]:
    """A sheet has only the subject that it is `by`. In JSON the other two are null."""
    unused = Column("", value=lambda _row: None, is_optional=True, only=Output.JSON)
    note = "Null for an adjustment that names no deal."
    own = Column("", value="subject", is_optional=True, help=note)
    return [
        Column(
            "book", value=lambda x: "sharia" if x.is_sharia else "conventional", only=Output.SHEET
        ),
        *(replace(own if key == by else unused, key=key, kind=x) for key, x in _SUBJECTS.items()),
        Column("is_sharia", "", kinds.FLAG, only=Output.JSON),
        Column("currency", help="A foreign facility's penalties are in an item for IDR."),
        *FEES,
        *OTHER_INCOME,
    ]


def income_sheet(rows: list[IncomeRow], by: str) -> Sheet:
    return sheet(gettext("Income"), income_columns(by), rows)


def income_tables(
    rows: list[IncomeRow],
    totals: list[IncomeRow],
    *,
    shown: slice = slice(None),
    url_of: Callable[[Any], str] = lambda _subject: "",
) -> list[tuple[list[Column], list[IncomeRow | Total]]]:
    """Set out the fees, and then the other income.

    A table leaves out the rows, and the rarer columns, that are all zero. A page gives the part of
    the rows that it shows, since a row's name depends on the rows of the other pages too.
    """
    names = dict(zip(map(id, rows), _distinct_names(rows), strict=True))

    def name(row: IncomeRow) -> Words:
        return Styled(names[id(row)], "", url_of(row.subject) if row.subject else "")

    penalties, *rarer = (x for x in OTHER_INCOME if x.title)
    others = [penalties, *(x for x in rarer if any(map(x.of, rows)))]
    return [
        ([Column("name", title, kinds.TEXT, shows=name), *figures], listed)
        for title, figures in ((_("Fees"), list(FEES)), (_("Other income"), others))
        if (listed := list(_by_book(rows[shown], totals, figures)))
    ]


def _by_book(
    rows: list[IncomeRow], totals: list[IncomeRow], figures: list[Column]
) -> Iterator[IncomeRow | Total]:
    def has_figures(row: IncomeRow) -> bool:
        return any(column.of(row) for column in figures)

    for is_sharia, book in groupby(rows, lambda row: row.is_sharia):
        yield from (own := list(filter(has_figures, book)))
        codes, of_book = {x.currency for x in own}, [x for x in totals if x.is_sharia == is_sharia]
        for each in of_book:
            if each.currency in codes or has_figures(each):
                name = gettext("Sharia total") if is_sharia else gettext("Conventional total")
                if len(of_book) > 1:
                    name += f" ({currencies.name_of(each.currency)})"
                yield Total(name, each)


def _distinct_names(rows: list[IncomeRow]) -> list[str]:
    """Name each row. Rows that would share a name add whatever tells them apart."""
    subjects = (row.subject or gettext("No deal") for row in rows)
    names = [reference_of(x) if isinstance(x, int) else str(x) for x in subjects]
    namesakes = defaultdict(list)
    for place, name in enumerate(names):
        namesakes[name].append(place)
    traits: tuple[Callable[[IncomeRow], str], ...] = (
        lambda row: getattr(row.subject, "code", ""),
        lambda row: gettext("Sharia") if row.is_sharia else gettext("Conventional"),
        lambda row: currencies.name_of(row.currency),
    )
    for places in (x for x in namesakes.values() if len(x) > 1):
        telling = [trait for trait in traits if len({trait(rows[x]) for x in places}) > 1]
        for place in places:
            names[place] += f" ({', '.join(trait(rows[place]) for trait in telling)})"
    return names
