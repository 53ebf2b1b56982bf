"""The columns of the reports that look ahead: the outlook, and Exposure with its what-if."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR, exact, round_half_up, round_up
from deals.core import formats
from deals.desk.day.outlook import CHARGES, PAYMENTS, DayTotal, Outlook, ProjectedGiro
from deals.files import charts
from deals.files.columns import Column, Columns, Output
from deals.files.kinds import (
    BANK,
    CASH,
    CODE,
    COUNT,
    DAY,
    DEAL,
    FACILITY,
    GAIN,
    LABEL,
    PERCENT,
    RATE,
    RUPIAH,
    ColumnKind,
)
from deals.files.words import Small, Styled, Words, badge, deal_link, link
from deals.ledger.chart import EntryKind
from deals.queries.exposure import Exposure, TotalExposure, WhatIf

SIGNED = replace(CASH, words=lambda x, row: formats.signed(x, row.currency))
PARTS = {
    "first_legs": (_("First legs"), (EntryKind.FIRST_LEG,)),
    "second_legs": (_("Second legs"), (EntryKind.SECOND_LEG,)),
    "payments": (_("Coupons and redemptions"), PAYMENTS),
    "charges": (_("Charges"), CHARGES),
}
_DAY = Column("date", _("Date"), replace(DAY, words=lambda x, _row: formats.day(x, "D, j M Y")))
_GIRO = (_DAY, Column("bank", _("Bank"), BANK), Column("currency"))

MOVEMENTS = (
    *_GIRO,
    Column("kind", _("Kind"), LABEL, help="The kind of the entry that will be posted."),
    Column("amount", _("In the bank's favour"), SIGNED, help="Positive in the bank's favour."),
    Column(
        "deal",
        _("For"),
        DEAL,
        "deal_id",
        lambda x: [deal_link(x.deal_id), x.series],
        before="amount",
        is_optional=True,
    ),
    Column("series", "", CODE, is_optional=True),
)


def _part(key: str) -> Column:
    title, entries = PARTS[key]
    return Column(key, title, SIGNED, lambda row: row.of(*entries), hides_zero=True)


DAY_TOTALS = (_DAY, Column("currency"), *map(_part, PARTS), Column("net", _("Net"), SIGNED))


def _to_bring(row: ProjectedGiro) -> Words:
    amount, early = (formats.money(x, row.currency) for x in (row.to_bring, row.before_opening))
    if not row.is_short:
        return amount if row.to_bring else None
    remark = gettext("%(amount)s of it before the day opens") % {"amount": early}
    return [Styled(amount, "fault"), Small(remark if row.is_short_at_opening else None)]


_TO_BRING = Column(
    "to_bring",
    _("To bring by then, in all"),
    CASH,
    shows=_to_bring,
    help="What the bank must have brought by then, in all. It counts the bank's arrears.",
)
_BEFORE_OPENING = Column(
    "before_opening",
    "",
    CASH,
    help="The part that must be in before the day opens, when charges are debited.",
)
GIROS = (
    *_GIRO,
    Column("opening", _("Giro before"), CASH),
    Column("net", _("Net"), SIGNED),
    Column("closing", _("Giro after"), CASH),
    _TO_BRING,
    _BEFORE_OPENING,
)
SHORT = (*_GIRO, replace(_TO_BRING, key="amount", value="to_bring"), _BEFORE_OPENING)


def outlook_chart(outlook: Outlook) -> charts.Chart:
    totals = {x.date: x for x in outlook.totals if x.currency == IDR}
    days = [totals.get(day) or DayTotal(day, IDR) for day in outlook.days]
    series = {title: [x.of(*entries) for x in days] for title, entries in PARTS.values()}
    return charts.over_time(outlook.days, series, filled=60)


PRICE_STEP = Decimal("0.001")
"""The page shows a price that it worked out to this step. The export keeps six decimals."""


def _value(key: str, title: Any, kind: ColumnKind, shows: Any = None, *, sort: str) -> Column:
    """Such a figure is missing if a price or a rate is."""
    return Column(key, title, kind, f"value.{key}", shows, sort=(sort,), is_optional=True)


def _of_a_sale(name: str) -> Any:
    return lambda row: getattr(row.value, name) if row.value and row.can_be_sold else None


def _deal(row: Exposure) -> Words:
    return [link(row.deal), row.deal.facility]


def _cash(row: Exposure) -> Words:
    return formats.money(row.deal.first_leg, row.deal.currency)


def _selling_rate(row: Exposure) -> Words:
    if not (row.fx_rate and row.selling_rate):
        return None
    return f"{formats.money(row.selling_rate)} · {formats.day(row.fx_rate.date)}"


def _average_price(row: Exposure) -> Words:
    if not (row.value and row.price_date):
        return badge("warning", gettext("No price or rate"))
    price = formats.percent(round_half_up(exact(row.value.average_price), PRICE_STEP), 3)
    return [price, Small(formats.day(row.price_date))]


def _cover(row: Exposure) -> Words:
    mark = badge("warning", gettext("Half the haircut used")) if row.needs_watching else None
    if row.shortfall:
        mark = badge("bad", gettext("A sale falls short"))
    return row.value and [formats.percent(row.value.cover, 2), Small(mark)]


def _sale(row: Exposure) -> Words:
    if row.value and row.can_be_sold:
        return formats.signed(row.value.giro_effect)
    return row.value and Small(gettext("Not started"))


def _break_even(row: Exposure) -> Words:
    price = _of_a_sale("break_even_price")(row)
    return formats.percent(round_up(exact(price), PRICE_STEP), 3) if price else None


def _shortfall(row: Exposure | TotalExposure) -> Words:
    return Styled(formats.money(row.shortfall), "fault") if row.shortfall else None


_SHORTFALL = Column(
    "shortfall",
    _("Shortfall"),
    RUPIAH,
    shows=_shortfall,
    sort=("shortfall",),
    help="What a sale today, at no more than the market's price, would leave unpaid. In rupiah.",
)
_COVER = Column(
    "cover",
    "",
    RATE,
    only=Output.JSON,
    help="In percent. Null if a price or a rate is missing.",
    is_optional=True,
)
_NOT_JSON = Output.PEOPLE | Output.SHEET

EXPOSURES = (
    Column("deal", _("Deal"), DEAL, "deal.pk", _deal, sort=("deal.pk",), look="name"),
    Column("bank", "", BANK, "deal.bank", lambda x: x.deal.bank, under="deal"),
    Column("facility", "", FACILITY, "deal.facility"),
    Column("state", value="deal.state"),
    Column("maturity_date", "", DAY, "deal.maturity_date"),
    Column("currency", value="deal.currency"),
    Column(
        "first_leg", _("First leg"), CASH, "deal.first_leg", _cash, sort=("value.cash_in_rupiah",)
    ),
    Column("price_date", "", DAY, is_optional=True),
    Column("selling_rate", "", RUPIAH, shows=_selling_rate, under="first_leg", is_optional=True),
    Column("selling_rate_date", "", DAY, "fx_rate.date", is_optional=True),
    _value("average_price", _("Latest price"), PERCENT, _average_price, sort="price_date"),
    _value("collateral_value", _("Collateral value"), RUPIAH, sort="value.collateral_value"),
    Column("cover_percent", _("Cover"), RATE, "cover", _cover, sort=("cover",), only=_NOT_JSON),
    _COVER,
    Column(
        "giro_effect_of_sale",
        _("Giro effect of a sale today"),
        GAIN,
        _of_a_sale("giro_effect"),
        _sale,
        sort=("value.giro_effect",),
        is_optional=True,
    ),
    Column(
        "break_even_price",
        _("Break-even price"),
        PERCENT,
        _of_a_sale("break_even_price"),
        _break_even,
        is_optional=True,
    ),
    replace(_SHORTFALL, under="cover_percent"),
    Column("first_leg_idr", "", RUPIAH, "value.cash_in_rupiah", only=Output.SHEET),
)


EXPOSURE_BY_BANK = (
    Column("bank", _("Bank"), BANK, lambda x: x.rows[0].deal.bank),
    Column("deals", _("Open deals"), COUNT, lambda x: len(x.rows)),
    Column("first_legs_in_rupiah", _("First legs, at the latest rates"), RUPIAH, "cash"),
    Column("collateral_value", _("Collateral after haircuts"), RUPIAH, "collateral"),
    _SHORTFALL,
    Column("cover_percent", _("Cover"), RATE, "cover", before="shortfall", only=_NOT_JSON),
    _COVER,
    Column(
        "deals_left_out",
        "",
        COUNT,
        lambda x: len(x.left_out),
        only=Output.PROGRAMS,
        help="The figures leave out so many deals, for want of a price or a rate.",
    ),
)
BESIDE_TODAY = (
    Column("cover_today", _("Today"), RATE, "today.cover", under="cover_percent", is_optional=True),
    Column("shortfall_today", _("Today"), RUPIAH, "today.shortfall", under="shortfall"),
)
_IN_A_WHAT_IF: dict[str, dict[str, Any]] = {
    "average_price": {"title": _("Moved price")},
    "first_legs_in_rupiah": {"title": _("First legs, at the moved rates")},
    # On the page, the shortfall takes the room of these three.
    "shortfall": {"under": ""},
    "collateral_value": {"only": Output.PROGRAMS},
    "giro_effect_of_sale": {"only": Output.PROGRAMS},
    "break_even_price": {"only": Output.PROGRAMS},
}


def in_a_what_if(columns: Columns, what_if: WhatIf) -> Columns:
    """Set today's figures beside the moved ones, and have each row of a sheet state the moves."""
    return [
        *(replace(x, **_IN_A_WHAT_IF.get(x.key, {})) for x in columns),
        *BESIDE_TODAY,
        Column("price_move", "", PERCENT, lambda _row: what_if.price_move),
        Column("fx_move", "", PERCENT, lambda _row: what_if.fx_move),
    ]
