"""What waits for a supervisor, and what a payment warns of. A plan and Today both ask here."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, IDR, MAX_AMOUNT, ZERO, exact, round_half_up, total
from deals.core import formats
from deals.models import Deal, Event
from deals.reference import lookups
from deals.reference.models import Bank, DeskSettings, FxRate
from deals.staff.models import User

Side = tuple[str, Decimal]
"""A side is an asset and the amount of it that changes hands."""


def payment_warnings(bank: Bank, *, arrears: Decimal, flagged: Deal | None = None) -> Iterator[str]:
    """Yield the warnings to show before cash or securities go out to a bank."""
    if arrears:
        message = _("%(bank)s owes %(arrears)s in arrears, and this pays out to it.")
        yield message % {"bank": bank, "arrears": formats.money(arrears)}
    if bank.blocked:
        yield _("%(bank)s is blocked, and this pays out to it.") % {"bank": bank}
    if flagged:
        yield _("%(deal)s is flagged. Its page says why.") % {"deal": flagged}


class Controls:
    """The controls decide which of a maker's actions on one day need a supervisor."""

    def __init__(self, *, on: date, maker: User | None = None) -> None:
        self.on, self.maker = on, maker
        self._fx_rates: dict[str, FxRate | None] = {}

    @cached_property
    def settings(self) -> DeskSettings:
        return DeskSettings.load()

    def worth(self, sides: Iterable[Side]) -> Decimal | None:
        """Return the largest side in rupiah, or None if a currency has no rate on file."""
        largest = exact(0)
        for asset, amount in sides:
            is_foreign = asset in CURRENCIES and asset != IDR
            if is_foreign and asset not in self._fx_rates:
                self._fx_rates[asset] = lookups.latest_fx_rate(asset, on=self.on)
            if is_foreign and not self._fx_rates[asset]:
                return None
            row = self._fx_rates.get(asset)
            largest = max(largest, exact(amount) * exact(row.selling_rate if row else 1))
        return min(round_half_up(largest), MAX_AMOUNT)

    def reason_to_wait(
        self,
        bank: Bank,
        worth: Decimal | None,
        *,
        deals: Collection[int] = (),
        ends_early: bool = False,
        pays_a_debtor: bool = False,
        was_allotted: bool = False,
    ) -> str:
        """Return why an action needs a supervisor, or an empty string if it does not.

        `was_allotted` is for a tender's first leg, whose very amount a supervisor has approved.
        """
        if was_allotted and not (pays_a_debtor and self.settings.strict_controls):
            return ""
        threshold = self.settings.approval_threshold
        amounts = {"threshold": formats.nominal(threshold), "bank": bank}
        if worth is None:
            return _("There is no exchange rate to tell its worth by.")
        if worth >= threshold:
            return _("It is worth %(threshold)s or more.") % amounts
        if not self.settings.strict_controls:
            return ""
        if ends_early:
            return _("It ends a deal early.")
        if pays_a_debtor:
            return _("It pays out to a bank in arrears.")
        earlier = (x for subject, x in self._day[bank.pk].items() if subject not in deals)
        if total([worth, *earlier]) >= threshold:
            return _("It takes the maker's day with %(bank)s to %(threshold)s or more.") % amounts
        return ""

    def count(self, deal: Deal, worth: Decimal) -> None:
        """Count a step that is not yet booked towards the maker's total for the day."""
        if self.settings.strict_controls:
            day = self._day[deal.bank_id]
            day[deal.pk] = max(worth, day.get(deal.pk, ZERO))

    @cached_property
    def _day(self) -> defaultdict[int, dict[object, Decimal]]:
        """Return, by bank, the worth of each thing that the maker has done today unapproved.

        A deal counts once, at its largest step: a proposal and a first leg that are each worth Rp10
        billion count as Rp10 billion.
        """
        day: defaultdict[int, dict[object, Decimal]] = defaultdict(dict)
        events = Event.objects.filter(date=self.on, actor=self.maker.pk if self.maker else 0)
        alone = events.filter(approver=None, worth__isnull=False)
        for number, bank_id, deal_id, worth in alone.values_list("pk", "bank", "deal", "worth"):
            subject = deal_id or ("event", number)
            day[bank_id][subject] = max(worth or ZERO, day[bank_id].get(subject, ZERO))
        return day
