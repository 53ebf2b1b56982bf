"""The steps that deals took on a day, apart from its corrections."""

from dataclasses import dataclass
from decimal import Decimal

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core.addresses import reference_of
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Action, Ending, Event
from deals.models.actions import TRAITS, actions_where
from deals.models.states import STEPS
from deals.queries.bookings import Booking
from deals.queries.steps import reversed_by


@dataclass(frozen=True, kw_only=True)
class DealStep:
    event_number: int
    deal_number: int
    bank_code: str
    facility_id: int
    facility_code: str
    action: Action
    ending: Ending | None
    currency: str
    amount: Decimal | None
    """A step shows its leg, sale value, penalty or coupon. A withdrawn proposal has none."""
    actor: str
    approver: str
    is_new: bool = False
    """The step is the first leg of a deal proposed that day, whose proposal is not listed too."""
    is_reversed: bool = False
    """The step was taken back on the same day."""

    @property
    def reference(self) -> str:
        return reference_of(self.deal_number)

    @property
    def label(self) -> str:
        if self.is_new:
            return _("Booked, and first leg")
        is_early = self.ending in (Ending.REPAID_EARLY, Ending.SOLD_EARLY)
        return str(self.ending.label if self.ending and is_early else self.action.label)


def deal_steps(tables: TablesAtClose, corrected: list[Booking]) -> list[DealStep]:
    cancelled = reversed_by(row.event for row in corrected)
    apart = {x.pk for row in corrected for x in row.caused if not _is_the_days_own(x, row)}
    listed = actions_where(lambda x: x.figure is not None)
    # What the opening book brought in was agreed, and perhaps paid, elsewhere.
    elsewhere = Q(action=Action.PROPOSE, deal__opening_reference__gt="")
    elsewhere |= Q(action=Action.FIRST_LEG, deal__brought_in_on__isnull=False)
    found = Event.objects.filter(~elsewhere, date=tables.day, action__in=listed).values_list(
        *("pk", "deal_id", "bank__code", "deal__facility", "deal__currency"),
        *("action", "ending", "figures", "actor__username", "approver__username"),
    )
    rows = [row for row in found if row[1] and row[0] not in apart]
    proposed, started = (
        {row[1] for row in rows if row[5] == x} for x in (Action.PROPOSE, Action.FIRST_LEG)
    )
    steps = []
    for pk, number, bank, facility, currency, action, ending, figures, actor, approver in rows:
        if action == Action.PROPOSE and number in started:
            continue
        traits = TRAITS[action]
        step = DealStep(
            event_number=pk,
            deal_number=number,
            bank_code=bank,
            facility_id=facility,
            facility_code=tables.facilities[facility].code,
            action=Action(action),
            ending=Ending(ending) if ending else None,
            currency=currency if traits.is_leg or not traits.figure else IDR,
            amount=Decimal(figures[traits.figure]) if traits.figure else None,
            actor=actor,
            approver=approver or "",
            is_new=action == Action.FIRST_LEG and number in proposed,
            is_reversed=pk in cancelled,
        )
        steps.append(step)
    return steps


def _is_the_days_own(event: Event, correction: Booking) -> bool:
    """A replacement's step is the day's business only if it counts for this very day."""
    deal = correction.event.deal
    if event.action not in STEPS or not deal:
        return False
    return event.date == (deal.trade_date if event.action == Action.PROPOSE else event.as_of)
