"""The columns of the lists of approvals, banks, tenders and bids."""

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR, ZERO
from deals.core import currencies, formats
from deals.files.columns import (
    BANK,
    CASH,
    COUNT,
    DAY,
    DEAL,
    FACILITY,
    FLAG,
    MOMENT,
    NOMINAL,
    RATE,
    RUPIAH,
    TEXT,
    Column,
    Columns,
    Lines,
    Output,
    Small,
    Words,
    badge,
    deal_link,
    link,
)
from deals.models import Approval
from deals.queries.positions import BankPosition
from deals.reference.models.banks import ACCD_CURRENCY
from deals.web.request_words import in_words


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
    return " · ".join(
        [row.bank.code, row.bank.get_kind_display(), *["ACCD"] * bool(row.bank.appointments)]
    )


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


def _giro(currency: str) -> Column:
    return Column(f"giro_{currency.lower()}", "", CASH, lambda row: row.giro(currency))


def position_columns() -> Columns:
    """Each currency that was added has a column at the end of the sheet."""
    return [*POSITIONS, *(_giro(x) for x in currencies.codes() if x not in (IDR, ACCD_CURRENCY))]


POSITIONS = (
    Column("code", "", BANK, "bank", _about_the_bank, under="name"),
    Column(
        "name", _("Bank"), TEXT, "bank.name", lambda x: link(x.bank, "plain"), sort=("bank.name",)
    ),
    Column("kind", value="bank.kind"),
    Column("accd", "", FLAG, "bank.accd"),
    Column("giro_idr", _("Rupiah giro"), RUPIAH, "rupiah", sort=("rupiah",)),
    _giro(ACCD_CURRENCY),
    Column(
        "foreign_giros",
        _("Other giros"),
        shows=lambda x: Lines(formats.money(held, code) for code, held in x.foreign_giros),
        sort=("foreign_giros",),
        only=Output.PEOPLE,
        look="numeric",
    ),
    Column("under_repo", _("Under repo"), NOMINAL, sort=("under_repo",)),
    Column("arrears", _("Standing"), RUPIAH, shows=_standing, sort=("arrears",), look="wraps"),
    Column("suspended_until", "", DAY, "suspension.last_date"),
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
    Column("nominal", "", NOMINAL, lambda x: ZERO if x.bid.struck_for else x.bid.nominal),
    Column("rate", "", RATE, "bid.rate"),
    Column("allotted", "", NOMINAL),
    Column("first_leg", "", RUPIAH),
    Column("deal", "", DEAL, "deal_number"),
    Column("struck_for", value="bid.struck_for"),
    Column("called_off", value="called_off.ending"),
    Column("replaced_by", value="replacement"),
    Column("nominal_as_bid", "", NOMINAL, "bid.nominal"),
)
