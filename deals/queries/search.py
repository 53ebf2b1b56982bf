"""One box for deals, banks and series."""

import re
from dataclasses import dataclass

from django.db.models import Q

from calculations.securities import canonical_series
from deals.models import Collateral, Deal
from deals.queries.history import all_deals
from deals.reference.models import Bank, Security

MOST = 15


@dataclass(frozen=True)
class Found:
    banks: list[Bank]
    securities: list[Security]
    deals: list[Deal]


def deal_number(text: str) -> int | None:
    """The number in `R000123`, `r123` or `123`."""
    match = re.fullmatch(r"[Rr#]?\s*([0-9]{1,15})", text.strip())
    return int(match[1]) if match else None


def banks_named(text: str) -> Q:
    return Q(code__istartswith=text) | Q(name__icontains=text)


def labelled(text: str) -> Q:
    # The first condition is that of the index of labelled deals.
    return ~Q(label="") & Q(label__icontains=text)


def deals_matching(text: str) -> Q:
    """By number, label, bank or series."""
    return (
        Q(pk=deal_number(text) or 0)
        | labelled(text)
        | Q(bank__in=Bank.objects.filter(banks_named(text)))
        | Q(pk__in=Collateral.objects.filter(series=canonical_series(text)).values("deal"))
    )


def search(text: str) -> Found:
    """Deals by label, then the latest of the bank or series where the text names just one."""
    banks = list(Bank.objects.filter(banks_named(text))[:MOST])
    series = Q(series__startswith=canonical_series(text) or text) | Q(isin=text.upper())
    securities = list(Security.objects.filter(series)[:MOST])
    deals = list(all_deals().filter(labelled(text))[:MOST])
    if len(banks) == 1:
        deals += all_deals().filter(bank=banks[0])[:MOST]
    if len(securities) == 1:
        lots = Collateral.objects.filter(security=securities[0]).order_by("-deal_id")
        deals += all_deals().filter(pk__in=list(lots.values_list("deal", flat=True)[:MOST]))
    return Found(banks, securities, list(dict.fromkeys(deals))[:MOST])
