"""One box for deals, banks, series, amounts, requests and entries."""

import re
from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q

from calculations.money import MAX_AMOUNT
from calculations.notation import decimal_places, take_apart
from calculations.securities import canonical_series
from deals.ledger.chart import AccountKind
from deals.ledger.models import Entry, Line
from deals.models import Approval, Collateral, Deal, Tender
from deals.queries.history import listed_deals
from deals.reference.models import Bank, Security

MOST = 15
LEAST_AMOUNT = 100_000


@dataclass(frozen=True)
class Found:
    banks: list[Bank]
    securities: list[Security]
    deals: list[Deal]
    entries: list[Line]


def deal_number(text: str) -> int | None:
    """Read a deal's number from `R000123`, `r123` or `123`."""
    match = re.fullmatch(r"[Rr#]?\s*([0-9]{1,15})", text.strip())
    return int(match[1]) if match else None


def banks_named(text: str) -> Q:
    once = Bank.history.filter(name__icontains=text).values("id")
    return Q(code__istartswith=text) | Q(name__icontains=text) | Q(pk__in=once)


def series_named(text: str) -> Q:
    """Match a series by any spelling, or by how it begins: `FR01` is FR0001, or FR0100 onwards."""
    spellings = {canonical_series(text) or text, "".join(text.split()).upper() or text}
    return Q(*(("series__startswith", x) for x in spellings), _connector=Q.OR)


def labelled(text: str) -> Q:
    # The first condition is that of the index of labelled deals.
    return ~Q(label="") & Q(label__icontains=text)


def deals_matching(text: str) -> Q:
    series = series_named(text) if text[-1].isdecimal() else Q(series=canonical_series(text))
    lots = Collateral.objects.filter(security__in=Security.objects.filter(series))
    return (
        Q(pk=deal_number(text) or 0)
        | labelled(text)
        | Q(ssi__icontains=text)
        | (_of_amount(amounts) if (amounts := _amounts(text)) else Q())
        | Q(bank__in=Bank.objects.filter(banks_named(text)))
        | Q(pk__in=lots.values("deal"))
    )


def search(text: str) -> Found:
    """Find what matches a text. If it names just one bank or series, add their latest deals."""
    banks = list(Bank.objects.filter(banks_named(text))[:MOST])
    series = series_named(text) | Q(isin=text.upper())
    securities = list(Security.objects.filter(series)[:MOST])
    deals = list(listed_deals().filter(labelled(text))[:MOST])
    if len(banks) == 1:
        deals += listed_deals().filter(bank=banks[0])[:MOST]
    if len(securities) == 1:
        lots = Collateral.objects.filter(security=securities[0]).order_by("-deal_id")
        deals += listed_deals().filter(pk__in=list(lots.values_list("deal", flat=True)[:MOST]))
    lines: list[Line] = []
    if amounts := _amounts(text):
        deals += listed_deals().filter(_of_amount(amounts))[:MOST]
        either_way = [*amounts, *(-amount for amount in amounts)]
        found = Line.objects.filter(account__kind=AccountKind.GIRO, amount__in=either_way)
        found = found.select_related("entry__bank", "entry__reverses", "account")
        lines += found.order_by("-pk")[:MOST]
    return Found(banks, securities, list(dict.fromkeys(deals))[:MOST], lines)


def by_reference(text: str) -> Approval | Entry | Tender | None:
    """Find a request, tender or entry by its reference: `A000034`, `T000002` or `SEROJA/21`."""
    if match := re.fullmatch(r"[Tt]([0-9]{1,15})", text):
        return Tender.objects.filter(pk=int(match[1])).first()
    if match := re.fullmatch(r"[Aa]([0-9]{1,15})", text):
        return Approval.objects.filter(pk=int(match[1])).first()
    if match := re.fullmatch(r"([\w-]+) ?/ ?([0-9]{1,9})", text):
        return Entry.objects.filter(bank__code=match[1].upper(), number=int(match[2])).first()
    return None


def _amounts(text: str) -> list[Decimal]:
    """List the amounts that a text can mean.

    No index covers amounts, so a small whole number, which may be a deal's, is left out.
    """
    numbers = written.readings() if (written := take_apart(text)) and not written.is_percent else []
    found = (abs(number) for number in numbers if decimal_places(number) <= 2)
    least = LEAST_AMOUNT if text.isdecimal() else 0
    return [amount for amount in found if least <= amount <= MAX_AMOUNT]


def _of_amount(amounts: list[Decimal]) -> Q:
    names = ("first_leg", "second_leg", "fee", "nominal")
    return Q(*((f"{name}__in", amounts) for name in names), _connector=Q.OR)
