"""What waits for a supervisor, and what a payment warns of. A plan and Today both ask here."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.db.models import F, Q, Subquery
from django.utils.translation import gettext as _

from calculations.money import IDR, MAX_AMOUNT, ZERO, exact, is_currency, round_half_up, total
from deals.core import formats
from deals.core.clock import jakarta_midnight
from deals.ledger.models import BusinessDay
from deals.models import Deal, Event, State
from deals.models.actions import TRAITS, Counted
from deals.queries.exposure import revalued
from deals.queries.history import attach_lots
from deals.reference import lookups
from deals.reference.models import Bank, DeskSettings, FxRate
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
        self._fx_rates: dict[str, FxRate | None] = {}
        self._shortfalls: dict[int, Decimal] = {}

    @cached_property
    def settings(self) -> DeskSettings:
        return DeskSettings.load()

    def worth(self, sides: Iterable[Side]) -> Decimal | None:
        """Return the largest side in rupiah, or None if a currency has no rate on file."""
        largest = exact(0)
        for asset, amount in sides:
            is_foreign = is_currency(asset) and asset != IDR
            if is_foreign and asset not in self._fx_rates:
                self._fx_rates[asset] = lookups.latest_fx_rate(asset, on=self.on)
            if is_foreign and not self._fx_rates[asset]:
                return None
            row = self._fx_rates.get(asset)
            largest = max(largest, exact(amount) * exact(row.selling_rate if row else 1))
        return min(round_half_up(largest), MAX_AMOUNT)

    def total_worth(self, sides: Iterable[Side]) -> Decimal | None:
        worths = [self.worth([side]) for side in sides]
        return None if None in worths else min(total(filter(None, worths)), MAX_AMOUNT)

    def reason_to_wait(
        self,
        bank: Bank,
        action: str,
        worth: Decimal | None,
        *,
        deal_number: int | None = None,
        ends_early: bool = False,
        is_in_arrears: bool = False,
        pays_out: bool = False,
        replaces_ssi: bool = False,
        was_allotted: bool = False,
    ) -> str:
        """Return why an action needs a supervisor, or an empty string if it does not.

        `was_allotted` is for a tender's first leg, whose very amount a supervisor has approved.
        """
        if pays_out and bank.blocked:
            return _("It pays out to a blocked bank.")
        if pays_out and is_in_arrears:
            return _("It pays out to a bank in arrears.")
        if pays_out and (short := self._shortfall(bank)):
            message = _("It pays out to a bank whose collateral is %(short)s short.")
            return message % {"short": formats.money(short)}
        if replaces_ssi:
            return _("Its settlement instruction is not the bank's standing one.")
        if was_allotted:
            return ""
        threshold = self.settings.approval_threshold
        amounts = {"threshold": formats.nominal(threshold), "bank": bank}
        if worth is None:
            return _("There is no exchange rate to tell its worth by.")
        if worth >= threshold:
            return _("It is worth %(threshold)s or more.") % amounts
        if ends_early:
            return _("It ends a deal early.")
        if self._day[bank.pk].total_with(action, deal_number, worth) >= threshold:
            return _("It takes the maker's day with %(bank)s to %(threshold)s or more.") % amounts
        return ""

    def _shortfall(self, bank: Bank) -> Decimal:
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

    def count(self, action: str, deal: Deal, worth: Decimal) -> None:
        self._day[deal.bank_id].add(action, deal.pk, worth)

    @cached_property
    def _day(self) -> defaultdict[int, Tally]:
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
        people = events.alias(maker=F("actor") + 0, checker=F("approver") + 0)
        alone: Any = people.filter(
            maker=self.maker.pk, checker=None, worth__isnull=False
        ).order_by()
        for bank_id, action, deal, worth in alone.values_list("bank", "action", "deal", "worth"):
            day[bank_id].add(action, deal, worth)
        return day
