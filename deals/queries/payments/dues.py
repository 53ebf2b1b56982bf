"""The one rule: for each series and date, what is owed less what stands paid."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from calculations import Security, Step
from calculations.accrual import coupon_payment
from calculations.money import ZERO, total
from calculations.redemption import redemption
from deals.core.records import copied
from deals.ledger.balances import Balances
from deals.ledger.chart import HOLDING_KINDS, AccountKind
from deals.models import Event
from deals.models.actions import TRAITS, PaidOn
from deals.models.inputs import PaymentDifference, PaymentInputs
from deals.queries.payments import holders
from deals.queries.portfolio import Bought


@dataclass
class Due:
    """A due is a coupon or the redemption, owed to the bank or on a lot that the desk bought."""

    security: Security
    day: date
    is_redemption: bool
    desks_deal: int | None = None
    nominals: dict[holders.Share, Decimal] = field(default_factory=dict)
    posted: dict[holders.Share, list[Event]] = field(default_factory=dict)
    bought: Bought | None = None

    @property
    def key(self) -> tuple[str, date, bool, int | None]:
        return self.security.series, self.day, self.is_redemption, self.desks_deal

    @cached_property
    def owed(self) -> Decimal:
        return self._earned_by(total(self.nominals.values()))

    @cached_property
    def paid(self) -> Decimal:
        return total(map(self.paid_on, self.posted))

    @property
    def unpaid(self) -> Decimal:
        return self.owed - self.paid

    def owed_on(self, share: holders.Share) -> Decimal:
        return self._earned_by(self.nominals.get(share, ZERO))

    def paid_on(self, share: holders.Share) -> Decimal:
        return total(map(amount_of, self.posted.get(share, ())))

    def working(self, nominal: Decimal) -> list[Step]:
        if self.is_redemption:
            return [redemption(self.security, nominal)]
        return coupon_payment(self.security, nominal, coupon_date=self.day)

    def as_difference(self, to_retire: Decimal) -> PaymentDifference:
        series = self.security.series
        return copied(PaymentDifference, self, series=series, date=self.day, nominal=-to_retire)

    def _earned_by(self, nominal: Decimal) -> Decimal:
        return self.working(nominal)[-1].amount if nominal else ZERO


def amount_of(payment: Event) -> Decimal:
    figure = "redemption" if payment.action in holders.REDEMPTIONS else "coupon"
    return Decimal(payment.figures[figure])


class Dues:
    def __init__(
        self,
        bank_id: int,
        securities: Collection[Security],
        days: holders.PaymentDays,
        *,
        after: date = date.min,
        until: date | None = None,
        planned: holders.Planned = holders.NOTHING_PLANNED,
        history: holders.History | None = None,
    ) -> None:
        """`until` is today, unless a close is looking ahead."""
        self.bank_id, self.days, self.planned = bank_id, days, planned
        self.after, self.until = after, until or days.today
        since = min([after, *(security.maturity_date for security in securities)])
        series = [security.series for security in securities]
        history = history or holders.History([bank_id], series, since=since, planned=planned.events)
        self.holders = holders.Holders(bank_id, series, days, since, planned, history)
        self._by_date: dict[Security, dict[date | None, list[Event]]] = {}

    def of(self, security: Security) -> list[Due]:
        """List by date the dues with anything owed or paid. The bank's redemption is last.

        A coupon that was paid ahead of a corrected date is there too, owed on the deals and
        holdings as they now stand.
        """
        days = self._coupon_dates(security)
        found = [due for day in days for due in self._coupons(security, day)]
        *desks, banks = self._redemptions(security)
        return [*(due for due in [*found, *desks] if due.owed or due.posted), banks]

    def to_retire(self, banks: Due, book: Balances, *, paid: Decimal) -> Decimal:
        """Return the nominal that should now leave the bank's holdings. A negative one comes back.

        What is redeemed leaves once no open deal holds it. `paid` is the redemption's cash, and
        while that differs from what is owed, the nominal waits for the settlement too.
        """
        series = banks.security.series
        held = total(book.held(kind, series) for kind in HOLDING_KINDS)
        free, retired = book.held(AccountKind.FREE, series), self.holders.owned(series) - held
        least, most = min(banks.owed, paid) - (held - free), max(banks.owed, paid)
        wanted = min(max(retired, least), most, retired + free)
        return max(wanted, ZERO) - retired

    def _coupon_dates(self, security: Security) -> list[date]:
        first = self.after if self.after > date.min else self.days.first_day
        scheduled = security.coupon_dates(after=first, until=self.until)
        paid = (day for day in self._posted_by_date(security) if day and day > self.after)
        return sorted({*scheduled, *paid})

    def _coupons(self, security: Security, day: date) -> list[Due]:
        is_scheduled = security.is_coupon_date(day)
        lots = [x for x in self._bought(security) if is_scheduled and x.takes_coupon(day)]
        desks, banks = self._dues(security, day, lots, is_redemption=False)
        banks.nominals = self.holders.of_a_coupon(security, day) if is_scheduled else {}
        return [banks, *desks]

    def _redemptions(self, security: Security) -> list[Due]:
        day = security.maturity_date
        lots = self._bought(security) if day <= self.until else []
        desks, banks = self._dues(security, day, lots, is_redemption=True)
        if day <= self.until:
            # A ledger may hold redemptions of what matured before custody was turned on.
            paid = (x for x in banks.posted.get(None, ()) if amount_of(x) > 0)
            was_paid = any(x.inputs_as(PaymentInputs).matured_on == day for x in paid)
            has_custody = was_paid or self.days.has_custody(day)
            banks.nominals = self.holders.of_the_redemption(security, has_custody=has_custody)
        return [*desks, banks]

    def _dues(
        self, security: Security, day: date, lots: list[Bought], *, is_redemption: bool
    ) -> tuple[list[Due], Due]:
        banks, desks = Due(security, day, is_redemption), {}
        for held in lots:
            number = held.lot.deal_id
            nominal = held.unsold_before(date.max if is_redemption else day)
            desks[number] = Due(security, day, is_redemption, number, bought=held)
            desks[number].nominals[number] = nominal
        for event in self._posted_by_date(security).get(None if is_redemption else day, ()):
            paid_on, due = TRAITS[event.action].paid_on, banks
            share = None if paid_on == PaidOn.HOLDING else event.deal_id
            if paid_on == PaidOn.PORTFOLIO and share:
                due = desks.setdefault(share, Due(security, day, is_redemption, share))
            due.posted.setdefault(share, []).append(event)
        return list(desks.values()), banks

    def _bought(self, security: Security) -> list[Bought]:
        return [x for x in self.holders.sales[security.series] if x.is_the_desks]

    def _posted_by_date(self, security: Security) -> dict[date | None, list[Event]]:
        """Group the posted payments by the nearest date on the schedule.

        A redemption is under None.
        """
        if security not in self._by_date:
            found = self._by_date[security] = defaultdict(list)
            for event, paid_for in self._posted[security.series]:
                found[paid_for and security.nearest_coupon_date(paid_for)].append(event)
        return self._by_date[security]

    @cached_property
    def _posted(self) -> defaultdict[str, list[tuple[Event, date | None]]]:
        going = {x.event_number for x in self.planned.reversed_entries if x.kind in holders.PAYING}
        found = defaultdict(list)
        for event in self.holders.history.payments[self.bank_id]:
            if event.pk not in going:
                paid = event.inputs_as(PaymentInputs)
                found[paid.series].append((event, paid.coupon_date))
        return found
