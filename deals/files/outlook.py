"""The outlook's columns and its chart."""

from dataclasses import replace

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals.core import formats
from deals.desk.day.outlook import CHARGES, PAYMENTS, DayTotal, Outlook, ProjectedGiro
from deals.files import charts
from deals.files.columns import (
    BANK,
    CASH,
    CODE,
    DAY,
    DEAL,
    Column,
    ColumnKind,
    Small,
    Styled,
    Words,
    deal_link,
)
from deals.ledger.chart import EntryKind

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
    Column(
        "kind",
        _("Kind"),
        ColumnKind(str, lambda x, _row: x.label, "", str, str),
        help="The kind of the entry that will be posted.",
    ),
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
    title, kinds = PARTS[key]

    def shows(row: DayTotal) -> Words:
        return formats.signed(amount, row.currency) if (amount := row.of(*kinds)) else None

    return Column(key, title, SIGNED, lambda row: row.of(*kinds), shows)


DAY_TOTALS = (_DAY, Column("currency"), *map(_part, PARTS), Column("net", _("Net"), SIGNED))


def _to_bring(row: ProjectedGiro) -> Words:
    if not row.is_short:
        return formats.money(row.to_bring, row.currency) if row.to_bring else None
    early = gettext("%(amount)s of it before the day opens") % {
        "amount": formats.money(row.before_opening, row.currency)
    }
    return [
        Styled(formats.money(row.to_bring, row.currency), "fault"),
        Small(early if row.is_short_at_opening else None),
    ]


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
    series = {title: [x.of(*kinds) for x in days] for title, kinds in PARTS.values()}
    return charts.over_time(outlook.days, series, filled=60)
