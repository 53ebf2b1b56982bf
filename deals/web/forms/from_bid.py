"""Filling in the proposal form from a pasted bid."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import Any

from django.utils.translation import gettext as _

from calculations import Tenor
from deals.core.refusal import Refusal
from deals.desk.repos.eligibility import settlement_dates
from deals.files.bids import PastedBid, differences, match_bank, rate_difference, read_bid
from deals.files.tables.columns import OnFile
from deals.reference.lookups import Calendars, rate_in_force
from deals.reference.models import Bank, FacilityRate, FacilityTerms
from deals.web.forms.proposal import lot_values


def values_from_bid(
    text: str, facilities: Iterable[FacilityTerms], *, on: date
) -> tuple[dict[str, Any], dict[str, str]]:
    """Read a pasted bid into the form's values, and the remarks to show beside its fields."""
    bid = read_bid(text, today=on)
    bank = match_bank(bid.bank)
    terms = _terms_for(bid, bank, facilities)
    if bid.bank and not bank:
        bid.note("bank", _("No bank on file is called “%(name)s”.") % {"name": bid.bank})
    if terms and bid.tenor:
        with suppress(Refusal):  # The preview shows it.
            tenor = Tenor.parse(bid.tenor)
            value_date, maturity_date = settlement_dates(terms, tenor, Calendars(since=on), on=on)
            found = differences(
                bid, trade_date=on, value_date=value_date, maturity_date=maturity_date
            )
            for name, remark in found.items():
                bid.note(name, remark)
            row = rate_in_force(terms, bid.tenor, on=on)
            own = row.rate if isinstance(row, FacilityRate) else row.rate + terms.margin
            if remark := rate_difference(bid, own):
                bid.note("rate", remark)
    on_file = OnFile()
    lots = [x.model_copy(update={"series": on_file.series(x.series) or x.series}) for x in bid.lots]
    values = {
        "bank": bank and bank.code,
        "facility": terms and terms.facility.code,
        "tenor": bid.tenor,
        "amount": bid.amount,
        "ssi": bid.ssi,
        "purpose": bid.purpose,
        "settle_first_leg": True,
    }
    remarks = {name or "bid": remark for name, remark in bid.problems.items()}
    return values | lot_values(lots), remarks


def _terms_for(
    bid: PastedBid, bank: Bank | None, facilities: Iterable[FacilityTerms]
) -> FacilityTerms | None:
    """Find the one facility in the bid's currency, or else say why none is chosen."""
    rows = [x for x in facilities if x.is_cross_currency and bid.currency in ("", x.currency)]
    rows = [x for x in rows if bank and x.admits(bank)] or rows
    if len({x.currency for x in rows}) > 1:
        bid.note("amount", _("The bid does not say which currency it is in. Choose the facility."))
        return None
    if bid.currency and not rows:
        bid.note("amount", _("No facility takes requests in %(currency)s.") % vars(bid))
    return next(iter(rows), None)
