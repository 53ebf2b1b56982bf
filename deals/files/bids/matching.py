"""Holding a bid against the desk's own banks and dates."""

import re
from datetime import date

from django.utils.translation import gettext as _

from deals.core import formats
from deals.files.bids.bid import Bid
from deals.reference.models import Bank


def match_bank(name: str) -> Bank | None:
    """The one bank with this name or code, whatever the case, punctuation, PT or Tbk."""
    wanted = _bare_name(name)
    found = [x for x in Bank.objects.all() if wanted in (_bare_name(x.name), _bare_name(x.code))]
    return found[0] if wanted and len(found) == 1 else None


def differences(
    bid: Bid, *, trade_date: date, value_date: date, maturity_date: date
) -> dict[str, str]:
    """Where the bid's dates and days are not the desk's own, by the form's field."""
    compared = [
        (_("The bid's trade date is %(bid)s; the desk's is %(desk)s."), bid.trade_date, trade_date),
        (_("The bid's value date is %(bid)s; the desk's is %(desk)s."), bid.value_date, value_date),
        (_("The bid matures on %(bid)s; the deal, on %(desk)s."), bid.maturity_date, maturity_date),
    ]
    found = [
        message % {"bid": formats.day(stated), "desk": formats.day(own)}
        for message, stated, own in compared
        if stated and stated != own
    ]
    days = (maturity_date - value_date).days
    if bid.days is not None and bid.days != days:
        message = _("The bid counts %(bid)s days; the desk counts %(desk)s.")
        found.append(message % {"bid": bid.days, "desk": days})
    return {"tenor": " ".join(found)} if found else {}


def _bare_name(name: str) -> str:
    words = re.findall(r"\w+", name.casefold().replace("p.t.", ""))
    return "".join(word for word in words if word not in ("pt", "tbk", "persero"))
