"""The banks, the approvals, the exposure and the tenders as sheets."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from deals.core.addresses import reference_of
from deals.files.spreadsheets import Cell, Sheet
from deals.models import Approval
from deals.queries.exposure import Exposure, Total
from deals.queries.positions import Position
from deals.queries.tenders import Award


def positions_sheet(positions: list[Position]) -> Sheet:
    headers = ["code", "name", "kind", "accd", "giro_idr", "giro_myr", "under_repo", "arrears"]
    rows = (
        [
            *(x.bank.code, x.bank.name, x.bank.kind, x.bank.accd),
            *(x.rupiah, x.ringgit, x.under_repo, x.arrears),
            x.suspension.last_date if x.suspension else None,
        ]
        for x in positions
    )
    return Sheet(_("Banks"), [*headers, "suspended_until"], rows)


def approvals_sheet(approvals: QuerySet[Approval]) -> Sheet:
    headers = ["request", "date", "action", "bank", "deal", "worth", "asked_by", "asked_at"]
    rows = (
        [
            *(str(x), x.date, x.action, x.bank.code if x.bank else ""),
            *(x.deal_id and reference_of(x.deal_id), x.worth, str(x.maker), x.made_at),
            *(x.status, str(x.decided_by or ""), x.decided_at, x.reason),
        ]
        for x in approvals.defer("instruction", "preview").iterator()
    )
    return Sheet(_("Approvals"), [*headers, "status", "decided_by", "decided_at", "reason"], rows)


def exposure_sheet(exposures: list[Exposure]) -> Sheet:
    headers = [
        *("deal", "bank", "facility", "state", "maturity_date", "currency", "first_leg"),
        *("price_date", "selling_rate", "selling_rate_date", "average_price", "collateral_value"),
        *("cover_percent", "giro_effect_of_sale", "break_even_price"),
    ]
    return Sheet(_("Exposure"), headers, map(_exposure_row, exposures))


def bank_exposure_sheet(exposure: Total) -> Sheet:
    headers = ["bank", "deals", "first_legs_in_rupiah", "collateral_value", "shortfall"]
    rows: list[list[Cell]] = [
        [bank.code, len(x.rows), x.cash, x.collateral, x.shortfall]
        for bank, x in exposure.by_bank()
    ]
    return Sheet(_("Exposure"), headers, rows)


def _exposure_row(row: Exposure) -> list[Cell]:
    deal, value, fx_rate = row.deal, row.value, row.fx_rate
    sale = value if row.can_be_sold else None
    return [
        *(str(deal), deal.bank.code, deal.facility.code, deal.state, deal.maturity_date),
        *(deal.currency, deal.first_leg, row.price_date),
        *((fx_rate.selling_rate, fx_rate.date) if fx_rate else (None, None)),
        *((value.average_price, value.collateral_value, value.cover) if value else (None,) * 3),
        *((sale.giro_effect, sale.break_even_price) if sale else (None, None)),
    ]


def tenders_sheet(tenders: QuerySet[Any]) -> Sheet:
    names = [
        *("state", "method", "tenor", "rate", "target", "date", "value_date", "maturity_date"),
        *("bid_count", "total_bid", "total_allotted", "stop_out_rate", "average_rate"),
    ]
    rows = ([str(x), x.facility.code, *(getattr(x, name) for name in names)] for x in tenders)
    return Sheet(_("Tenders"), ["tender", "facility", *names], rows)


def awards_sheet(awards: list[Award]) -> Sheet:
    headers = ["bank", "series", "nominal", "rate", "allotted", "first_leg", "deal", "struck_for"]
    rows = (
        [
            *(x.bid.bank.code, x.bid.security.series, x.bid.nominal, x.bid.rate, x.allotted),
            *(x.first_leg, x.deal_number and reference_of(x.deal_number), x.bid.struck_for),
            *(x.called_off.ending if x.called_off else "", str(x.replacement or "")),
        ]
        for x in awards
    )
    return Sheet(_("Bids"), [*headers, "called_off", "replaced_by"], rows)
