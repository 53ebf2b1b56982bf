"""The columns of the lists of approvals, banks, exposures, tenders and bids."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import MYR, exact, round_half_up, round_up
from deals.core import formats
from deals.files.columns import (
    BANK,
    CASH,
    COUNT,
    DAY,
    DEAL,
    FACILITY,
    FLAG,
    GAIN,
    MOMENT,
    NOMINAL,
    PERCENT,
    RATE,
    RUPIAH,
    TEXT,
    Column,
    Output,
    Small,
    Styled,
    Words,
    badge,
    deal_link,
    link,
)
from deals.models import Approval
from deals.queries.exposure import Exposure
from deals.queries.positions import BankPosition
from deals.web.request_words import in_words

PRICE_STEP = Decimal("0.001")
"""The page shows a price that it worked out to this step. The export keeps six decimals."""


def _request(row: Approval) -> Words:
    about = deal_link(row.deal_id) or (link(row.tender) if row.tender else None)
    return [in_words(row), Small([row.get_action_display(), about])]


APPROVALS = (
    Column("request", _("Request"), value=str, shows=link, sort=("id",)),
    Column("date", _("Business date"), DAY, before="status", sort=("date",)),
    Column("action", _("Action"), TEXT, shows=_request, sort=("action",)),
    Column("bank", _("Bank"), BANK, sort=("bank.name",)),
    Column("deal", "", DEAL, "deal_id"),
    Column("worth", _("Worth"), RUPIAH, sort=("worth",)),
    Column("asked_by", _("Asked by"), value="maker", sort=("maker.username",)),
    Column("asked_at", "", MOMENT, "made_at"),
    Column(
        "status",
        _("Status"),
        shows=lambda x: badge(x.status, x.get_status_display()),
        sort=("status",),
    ),
    Column("decided_by", under="status"),
    Column("decided_at", "", MOMENT),
    Column("reason"),
)


def _about_the_bank(row: BankPosition) -> Words:
    return " · ".join([row.bank.code, row.bank.get_kind_display(), *["ACCD"] * row.bank.accd])


def _ringgit(row: BankPosition) -> Words:
    return formats.money(row.ringgit, MYR) if row.bank.accd or row.ringgit else None


def _standing(row: BankPosition) -> Words:
    faults = []
    if row.arrears:
        faults.append((gettext("Arrears"), formats.money(row.arrears)))
    if row.suspension:
        until = gettext("until %(date)s") % {"date": formats.day(row.suspension.last_date)}
        faults.append((gettext("Suspended"), until))
    if row.bank.blocked:
        faults.append((gettext("Blocked"), ""))
    return [[badge("bad", word), Small(x)] for word, x in faults] or badge(
        "good", gettext("May deal")
    )


POSITIONS = (
    Column("code", "", BANK, "bank", _about_the_bank, under="name"),
    Column(
        "name", _("Bank"), TEXT, "bank.name", lambda x: link(x.bank, "plain"), sort=("bank.name",)
    ),
    Column("kind", value="bank.kind"),
    Column("accd", "", FLAG, "bank.accd"),
    Column("giro_idr", _("Rupiah giro"), RUPIAH, "rupiah", sort=("rupiah",)),
    Column("giro_myr", _("Ringgit giro"), CASH, "ringgit", _ringgit, sort=("ringgit",)),
    Column("under_repo", _("Under repo"), NOMINAL, sort=("under_repo",)),
    Column("arrears", _("Standing"), RUPIAH, shows=_standing, sort=("arrears",), look="wraps"),
    Column("suspended_until", "", DAY, "suspension.last_date"),
)


def _of_a_sale(name: str) -> Any:
    return lambda row: getattr(row.value, name) if row.value and row.can_be_sold else None


def _selling_rate(row: Exposure) -> Words:
    return (
        rate := row.fx_rate
    ) and f"{formats.money(rate.selling_rate)} · {formats.day(rate.date)}"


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


EXPOSURES = (
    Column(
        "deal",
        _("Deal"),
        DEAL,
        "deal.pk",
        lambda x: [link(x.deal), x.deal.facility],
        sort=("deal.pk",),
        look="name",
    ),
    Column("bank", "", BANK, "deal.bank", lambda x: x.deal.bank, under="deal"),
    Column("facility", "", FACILITY, "deal.facility"),
    Column("state", value="deal.state"),
    Column("maturity_date", "", DAY, "deal.maturity_date"),
    Column("currency", value="deal.currency"),
    Column(
        "first_leg",
        _("First leg"),
        CASH,
        "deal.first_leg",
        lambda x: formats.money(x.deal.first_leg, x.deal.currency),
        sort=("value.cash_in_rupiah",),
    ),
    Column("price_date", "", DAY),
    Column("selling_rate", "", RUPIAH, "fx_rate.selling_rate", _selling_rate, under="first_leg"),
    Column("selling_rate_date", "", DAY, "fx_rate.date"),
    Column(
        "average_price",
        _("Latest price"),
        PERCENT,
        "value.average_price",
        _average_price,
        sort=("price_date",),
    ),
    Column(
        "collateral_value",
        _("Collateral value"),
        RUPIAH,
        "value.collateral_value",
        sort=("value.collateral_value",),
    ),
    Column("cover_percent", _("Cover"), RATE, "value.cover", _cover, sort=("value.cover",)),
    Column(
        "giro_effect_of_sale",
        _("Giro effect of a sale today"),
        GAIN,
        _of_a_sale("giro_effect"),
        _sale,
        sort=("value.giro_effect",),
    ),
    Column(
        "break_even_price",
        _("Break-even price"),
        PERCENT,
        _of_a_sale("break_even_price"),
        _break_even,
    ),
)
EXPOSURE_BY_BANK = (
    Column("bank", _("Bank"), BANK, lambda x: x.rows[0].deal.bank),
    Column("deals", _("Open deals"), COUNT, lambda x: len(x.rows)),
    Column("first_legs_in_rupiah", _("First legs, at the latest rates"), RUPIAH, "cash"),
    Column("collateral_value", _("Collateral after haircuts"), RUPIAH, "collateral"),
    Column(
        "shortfall",
        _("Short after a sale today"),
        RUPIAH,
        shows=lambda x: Styled(formats.money(x.shortfall), "fault") if x.shortfall else None,
    ),
)

TENDERS = (
    Column("tender", _("Tender"), value=str, shows=link, sort=("id",)),
    Column("facility", _("Facility"), FACILITY, sort=("facility.name",)),
    Column("state"),
    Column(
        "method",
        under="facility",
        shows=lambda x: f"{formats.tenor(x.tenor)} · {x.get_method_display()}",
    ),
    Column("tenor"),
    Column("rate", "", RATE),
    Column("target", "", NOMINAL),
    Column("date", _("Trade date"), DAY, before="facility", sort=("date",)),
    Column("value_date", "", DAY),
    Column("maturity_date", "", DAY),
    Column("bid_count", "", COUNT),
    Column("total_bid", _("Total bid"), NOMINAL),
    Column("total_allotted", _("Total allotted"), NOMINAL),
    Column("stop_out_rate", "", RATE),
    Column("average_rate", _("Average rate"), RATE),
    Column(
        "standing",
        _("State"),
        shows=lambda x: badge(x.state, x.get_state_display()),
        sort=("state",),
        only=Output.PEOPLE,
    ),
)
AWARDS = (
    Column("bank", "", BANK, "bid.bank"),
    Column("series", value="bid.security.series"),
    Column("nominal", "", NOMINAL, "bid.nominal"),
    Column("rate", "", RATE, "bid.rate"),
    Column("allotted", "", NOMINAL),
    Column("first_leg", "", RUPIAH),
    Column("deal", "", DEAL, "deal_number"),
    Column("struck_for", value="bid.struck_for"),
    Column("called_off", value="called_off.ending"),
    Column("replaced_by", value="replacement"),
)
