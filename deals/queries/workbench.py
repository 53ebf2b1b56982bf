"""What Today shows besides the legs due: what was booked, and what has come back to someone."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Generic, TypeVar

from django.db.models import Exists, OuterRef, Q

from deals.ledger.chart import AccountKind
from deals.ledger.models import Line
from deals.ledger.statements import turnover
from deals.models import Action, Approval, Event, OpenRejection, Review
from deals.models.actions import PaidOn, actions_where
from deals.models.tenders import TenderState
from deals.queries.bookings import Booking, bookings
from deals.queries.history import open_flags
from deals.staff.models import User

SHOWN = 8

T = TypeVar("T")


@dataclass(frozen=True)
class Some(Generic[T]):
    rows: list[T]
    count: int

    @property
    def more(self) -> int:
        return self.count - len(self.rows)


def booked(day: date) -> Some[Booking]:
    """List a day's latest bookings. A deal that started as it was booked is listed once."""
    started = Event.objects.filter(deal=OuterRef("deal"), action=Action.FIRST_LEG, date=day)
    events = Event.objects.filter(date=day, bank__isnull=False).order_by("-pk")
    # On a coupon date these would crowd out all that people did.
    events = events.exclude(action__in=actions_where(lambda x: x.paid_on == PaidOn.HOLDING))
    events = events.exclude(Exists(started), action=Action.PROPOSE)
    numbers = list(events.values_list("pk", flat=True))
    return Some(bookings(numbers[:SHOWN]), len(numbers))


def cash_moved(day: date) -> list[tuple[str, Decimal, Decimal]]:
    lines = Line.objects.filter(date=day, account__kind=AccountKind.GIRO).order_by("account__asset")
    sums = lines.values_list("account__asset").annotate(**turnover())
    return [(currency, debits, abs(credits)) for currency, debits, credits in sums]


def flags(*, most: int | None = SHOWN) -> Some[Review]:
    latest = open_flags().select_related("deal__bank", "reviewer").order_by("-pk")
    found = list(latest[: most and most + 1])
    is_all = most is None or len(found) <= most
    return Some(found[:most], len(found) if is_all else open_flags().count())


def rejections(maker: User) -> list[Approval]:
    rejected = Approval.objects.filter(pk__in=OpenRejection.objects.values("request"), maker=maker)
    rejected = rejected.filter(Q(tender=None) | Q(tender__state=TenderState.OPEN))
    return list(rejected.select_related("bank", "decided_by").order_by("pk"))
