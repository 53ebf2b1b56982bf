"""Planning the arrears, reprimands and suspensions that a desk starts with."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import MAX_AMOUNT, ZERO, total
from calculations.sanctions import LOOK_BACK, counted_failures, suspension_days
from deals.core import formats, validators
from deals.core.progress import Progress
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.instructions import StatedSanction, check_texts, checked
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.opening.plans import OpeningPlan
from deals.desk.repos.sanctions import period
from deals.desk.repos.stated import reading
from deals.models import Action, Event, Reprimand, Suspension
from deals.models.inputs import OpeningSanctionInputs, SanctionsTotal
from deals.queries.sanctions import answering_suspensions, counted_once
from deals.reference.models import Bank

MAX_SANCTIONS = 5000
LONGEST_LAG = timedelta(days=14)
"""A suspension starts within days of the failure that draws it, even over long holidays."""

Key = tuple[str, str, date, Decimal | None]
"""A sanction is known again by its bank, kind, date and amount."""


def plan_sanctions(plan: OpeningPlan, items: Sequence[StatedSanction], progress: Progress) -> None:
    if len(items) > MAX_SANCTIONS:
        message = _("One file brings in at most %(most)s sanctions. Split it.")
        raise Refusal("too_many_sanctions", message, most=formats.number(MAX_SANCTIONS))
    earlier, listed = _earlier(plan), Counter[Key]()
    by_bank: dict[Bank, _BanksSanctions] = {}
    # A bank's reprimands come before its suspensions, which may rest on them.
    in_order = sorted(items, key=lambda x: (*_key(x)[:3], x.amount or ZERO, x.note))
    for done, stated in enumerate(in_order, start=1):
        with plan.keeping_refusals(stated):
            with reading("bank"):
                check_texts(stated)
                bank = plan.bank(stated.bank)
            _check(stated, on=plan.on)
            # Two failures of one day are two rows alike, so each row answers to one earlier row.
            listed[key := _key(stated)] += 1
            if listed[key] <= len(earlier[key]):
                plan.skipped.append((stated, earlier[key][listed[key] - 1]))
            else:
                by_bank[bank] = by_bank.get(bank) or _BanksSanctions(plan, bank)
                by_bank[bank].add(stated)
        progress(done)
    for of_bank in by_bank.values():
        of_bank.doubt_the_count()
    plan.sanction_totals = [x.total for x in by_bank.values() if x.added]
    plan.worth = min(total(x.arrears for x in plan.sanction_totals), MAX_AMOUNT)


def _key(stated: StatedSanction) -> Key:
    return stated.bank.strip().upper(), stated.kind, stated.date, stated.amount or None


def _earlier(plan: OpeningPlan) -> defaultdict[Key, list[str]]:
    """Give the reason to skip each sanction that has come in before, or waits to."""
    found: defaultdict[Key, list[str]] = defaultdict(list)
    if plan.approving:  # A request holds only what was new, and no later request repeats it.
        return found
    events = Event.objects.filter(action=Action.OPENING_SANCTION)
    gone = [x.brought_in_by_id for x in _undone()]
    for event in events.exclude(pk__in=gone).select_related("bank"):
        assert event.bank
        was = event.inputs_as(OpeningSanctionInputs)
        key = (event.bank.code, was.sanction, was.start_date, was.amount)
        found[key].append(_("It was brought in before."))
    for request, stated in plan.waiting():
        found[_key(stated)].append(_("It waits in request %(request)s.") % {"request": request})
    return found


def _undone() -> QuerySet[Suspension]:
    """Select the opening book's suspensions that were undone, and that no recount brought back."""
    brought = Suspension.ever.exclude(brought_in_by=None)
    return brought.exclude(brought_in_by__in=brought.filter(undone_by=None).values("brought_in_by"))


def _check(stated: StatedSanction, *, on: date) -> None:
    with reading("date"):
        checked(validators.plausible_date, stated.date)
        if stated.date > (latest := on + LONGEST_LAG if stated.kind == "suspension" else on):
            raise Refusal("invalid", _("It cannot be after %(date)s."), date=formats.day(latest))
    with reading("amount"):
        if stated.kind == "arrears":
            checked(validators.positive_amount, stated.amount or ZERO)
        elif stated.amount:
            message = _("Only arrears have an amount. Give an unpaid penalty a row of its own.")
            raise Refusal("invalid", message)
    if stated.end_date:
        with reading("end_date"):
            checked(validators.plausible_date, stated.end_date)
            if stated.kind != "suspension":
                raise Refusal("invalid", _("Only a suspension has an end date."))
            if stated.end_date < stated.date:
                raise Refusal("invalid", _("A suspension cannot end before its first day."))


class _BanksSanctions:
    """This holds one bank's sanctions: the desk's own, and those added by the file so far."""

    def __init__(self, plan: OpeningPlan, bank: Bank) -> None:
        self.plan, self.bank = plan, bank
        self.limit = plan.books.controls.settings.failures_to_suspend
        self.failures = [x.failed_on for x in counted_once(bank.reprimands.all())]
        self.suspensions = list(answering_suspensions(bank))
        self.added: list[StatedSanction] = []

    @property
    def total(self) -> SanctionsTotal:
        kinds = Counter(x.kind for x in self.added)
        return SanctionsTotal(
            bank=self.bank.code,
            arrears=total(x.amount or ZERO for x in self.added),
            reprimands=kinds["reprimand"],
            suspensions=kinds["suspension"],
        )

    def add(self, stated: StatedSanction) -> None:
        part, end_date = self.plan.books.plan_for(self.bank), None
        drawn: list[Reprimand | Suspension] = []
        if stated.amount:
            self._enter_arrears(part, stated.amount, stated.note)
        elif stated.kind == "reprimand":
            drawn.append(self._reprimand(stated.date))
        else:
            drawn.append(suspension := self._suspension(stated))
            end_date = suspension.last_date
        inputs = OpeningSanctionInputs(
            sanction=stated.kind,
            start_date=stated.date,
            end_date=end_date,
            amount=stated.amount or None,
        )
        part.conclude(
            Action.OPENING_SANCTION,
            note=stated.note,
            inputs=inputs,
            sanctions=Sanctions(are_brought_in=True, drawn=drawn),
        )
        self.plan.add(stated, part)
        self.added.append(stated)

    def doubt_the_count(self) -> None:
        if (count := self._counted(self.plan.on)) >= self.limit:
            message = _(
                "%(bank)s has %(count)s failures that no suspension has answered. "
                "None is drawn now, and its next failure draws one."
            )
            self.plan.doubt("unanswered", message % {"bank": self.bank, "count": count})

    def _enter_arrears(self, part: Plan, amount: Decimal, note: str) -> None:
        about = {"bank": self.bank, "amount": formats.money(part.arrears)}
        if part.arrears and not self.added:
            message = _("%(bank)s already owes %(amount)s in arrears. This adds to it.")
            self.plan.doubt("more_arrears", message % about)
        part.enter(entries.opening_arrears(amount, note))
        if paid := min(part.giro(), amount):
            message = _("The giro of %(bank)s pays %(amount)s of its arrears at once.")
            self.plan.doubt("collected", message % (about | {"amount": formats.money(paid)}))

    def _reprimand(self, day: date) -> Reprimand:
        if day in self.failures:
            message = _("%(bank)s has another failure on %(date)s. Each counts by itself.")
            self.plan.doubt("same_day", message % {"bank": self.bank, "date": formats.day(day)})
        self.failures.append(day)
        return Reprimand(bank=self.bank, date=day, failures_to_suspend=self.limit)

    def _suspension(self, stated: StatedSanction) -> Suspension:
        first, calendar = stated.date, self.plan.books.market.calendars.jakarta
        last = stated.end_date or suspension_days(first - DAY, calendar)[-1]
        day = self._drawn_on(first)
        for other in self.suspensions:
            if day == other.date or first == other.first_date:
                message = _("%(bank)s already has the suspension from %(first)s to %(last)s.")
                with reading("date"):
                    raise Refusal(
                        "suspended_already", message % {"bank": self.bank, **period(other)}
                    )
        self.suspensions.append(
            new := Suspension(bank=self.bank, date=day, first_date=first, last_date=last)
        )
        self._doubt_suspension(new)
        return new

    def _doubt_suspension(self, new: Suspension) -> None:
        if _undone().filter(bank=self.bank, first_date=new.first_date, last_date=new.last_date):
            message = _(
                "The suspension of %(bank)s from %(first)s to %(last)s was struck out, or ended "
                "with a reprimand that was lifted. This brings it in again."
            )
            self.plan.doubt("undone", message % {"bank": self.bank, **period(new)})
        for own in self.suspensions:
            if own.pk and not own.brought_in_by_id and own.date - LOOK_BACK <= new.date < own.date:
                message = _(
                    "The later suspension of %(bank)s, from %(first)s to %(last)s, stays. "
                    "If this one answers its failures, strike it out afterwards."
                )
                self.plan.doubt("later_suspension", message % {"bank": self.bank, **period(own)})

    def _drawn_on(self, first_date: date) -> date:
        """Find the day after which the count of failures starts again.

        That is the day of the failure that reached the limit, just before the suspension. If the
        file has no such failure, it is the eve of the suspension, or of today if that comes first.
        """
        near = sorted({x for x in self.failures if first_date - LONGEST_LAG <= x <= first_date})
        eve = min(first_date, self.plan.on) - DAY
        return next((day for day in near if self._counted(day) >= self.limit), eve)

    def _counted(self, day: date) -> int:
        last = max((x.date for x in self.suspensions if x.date <= day), default=None)
        return counted_failures(self.failures, on=day, last_suspended_on=last)
