"""What decides if a plan waits for a supervisor, and what a payment warns of."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from django.db.models import F, Q, Subquery
from django.utils.translation import gettext as _

from calculations.money import IDR, MAX_AMOUNT, ZERO, is_currency, total
from deals.core import formats
from deals.core.clock import jakarta_midnight
from deals.ledger.models import BusinessDay
from deals.models import Deal, Event, State
from deals.models.actions import TRAITS, Counted
from deals.queries.exposure import revalued
from deals.queries.history import attach_lots
from deals.queries.positions import in_rupiah
from deals.reference import lookups
from deals.reference.models import Bank, DeskSettings
from deals.staff.models import User

Side = tuple[str, Decimal]
"""A side is an asset and the amount of it that changes hands."""


def payment_warnings(bank: Bank, *, arrears: Decimal, flagged: Deal | None = None) -> Iterator[str]:
    if arrears:
        message = _("%(bank)s owes %(arrears)s in arrears, and this pays out to it.")
        yield message % {"bank": bank, "arrears": formats.money(arrears)}
    if bank.blocked:
        yield _("%(bank)s is blocked, and this pays out to it.") % {"bank": bank}
    if flagged:
        yield _("%(deal)s is flagged. Its page says why.") % {"deal": flagged}


class Tally:
    """A tally adds up what one maker has done alone with one bank, as each action's traits say.

    A proposal of Rp10 billion and its first leg count as Rp10 billion. Two resales of Rp10 billion
    count as Rp20 billion, even if both come from one deal.
    """

    def __init__(self) -> None:
        self._amounts: dict[Hashable, Decimal] = {}

    def add(self, action: str, deal_number: int | None, worth: Decimal) -> None:
        self._amounts |= self._raised(action, deal_number, worth)

    def total_with(self, action: str, deal_number: int | None, worth: Decimal) -> Decimal:
        return total((self._amounts | self._raised(action, deal_number, worth)).values())

    def _raised(self, action: str, deal: int | None, worth: Decimal) -> dict[Hashable, Decimal]:
        if deal and TRAITS[action].counting == Counted.ONCE_A_DEAL:
            return {deal: max(worth, self._amounts.get(deal, ZERO))}
        return {object(): worth}


class Controls:
    def __init__(
        self, *, on: date, maker: User | None = None, bank_ids: Collection[int] = ()
    ) -> None:
        """If one of these banks' deals must be revalued, all are, at once."""
        self.on, self.maker, self._bank_ids = on, maker, bank_ids
        self._fx_rate = cache(lookups.latest_fx_rate)
        self._shortfalls: dict[int, Decimal] = {}

    @cached_property
    def settings(self) -> DeskSettings:
        return DeskSettings.load()

    def worth(self, sides: Iterable[Side]) -> Decimal | None:
        """Return the largest side in rupiah, or None if a currency has no rate on file."""
        largest = ZERO
        for asset, amount in sides:
            if is_currency(asset) and asset != IDR:
                if not (row := self._fx_rate(asset, on=self.on)):
                    return None
                amount = in_rupiah(amount, row.selling_rate)
            largest = max(largest, amount)
        return min(total([largest]), MAX_AMOUNT)

    def total_worth(self, sides: Iterable[Side]) -> Decimal | None:
        worths = [self.worth([side]) for side in sides]
        return None if None in worths else min(total(filter(None, worths)), MAX_AMOUNT)

    def shortfall(self, bank: Bank) -> Decimal:
        if bank.pk not in self._shortfalls:
            wanted = {bank.pk, *self._bank_ids}
            # The sum keeps SQLite off the bank's index, which would search all of its years.
            running = Deal.objects.alias(book=F("bank") + 0).filter(state=State.FIRST_LEG)
            deals: list[Deal] = list(running.filter(book__in=wanted).defer("figures"))
            rows = revalued(attach_lots(deals), on=self.on) if deals else []
            self._shortfalls |= dict.fromkeys(wanted, ZERO)
            for row in rows:
                self._shortfalls[row.deal.bank_id] += row.shortfall
        return self._shortfalls[bank.pk]

    @cached_property
    def tallies(self) -> defaultdict[int, Tally]:
        """Return, by bank, what the maker has done alone since the count last started.

        That is on the business day, and on the real day before the maker's own closes.
        """
        day: defaultdict[int, Tally] = defaultdict(Tally)
        if not self.maker:
            return day
        midnight = jakarta_midnight()
        restarts = BusinessDay.objects.exclude(opened_by=self.maker, opened_at__gte=midnight)
        since = Subquery(restarts.order_by("-date").values_list("date")[:1])
        events = Event.objects.filter(Q(date=self.on) | Q(at__gte=midnight), date__gte=since)
        # The sum keeps SQLite off the indexes of who acted, which would search all the years.
        people = events.alias(maker=F("actor") + 0, checker=F("approver") + 0).order_by()
        alone: Any = people.filter(maker=self.maker.pk, checker=None, worth__isnull=False)
        for bank_id, action, deal, worth in alone.values_list("bank", "action", "deal", "worth"):
            day[bank_id].add(action, deal, worth)
        return day
