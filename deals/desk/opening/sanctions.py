"""Planning the arrears, reprimands and suspensions that a desk starts with."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter, defaultdict
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Literal

from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import MAX_AMOUNT, ZERO, total
from calculations.sanctions import LOOK_BACK, counted_failures, suspension_days
from deals.core import formats, validators
from deals.core.progress import Progress
from deals.core.refusal import Refusal
from deals.desk.drafting import entries
from deals.desk.drafting.declaring import Route
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan, Sanctions
from deals.desk.drafting.values import Between, StatedSanction, check_texts, checked
from deals.desk.opening.files import A_WHOLE_BOOK, OpeningFile, OpeningPlan
from deals.desk.repos.sanctions import period, with_the_opening_book
from deals.desk.repos.stated import reading
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Event, Reprimand, Suspension
from deals.models.inputs import OPENING_SANCTIONS, OpeningSanctionInputs, SanctionsTotal
from deals.queries.positions import answering_suspensions, counted_once
from deals.queries.wording import facts_of
from deals.reference.models import Bank

MAX_SANCTIONS = 5000
LONGEST_LAG = timedelta(days=14)
"""A suspension starts within days of the failure that draws it, even over long holidays."""

Key = tuple[str, str, date, Decimal | None]
"""A sanction is known again by its bank, kind, date and amount."""


class OpeningSanctions(OpeningFile):
    """Bring in arrears, reprimands and suspensions: all of them or none. It needs approval."""

    action: Literal["bring-sanctions"] = "bring-sanctions"
    items: Annotated[tuple[StatedSanction, ...], Between(1, MAX_SANCTIONS)]

    routes = (Route("bring-sanctions", "/opening-sanctions", megabytes=A_WHOLE_BOOK),)

    def draw_up(self, plan: OpeningPlan, progress: Progress) -> None:
        if len(self.items) > MAX_SANCTIONS:
            message = _("One file brings in at most %(most)s sanctions. Split it.")
            raise Refusal("too_many_sanctions", message, most=formats.number(MAX_SANCTIONS))
        (earlier, taken_back), listed = _earlier(plan), Counter[Key]()
        by_bank: dict[Bank, _BanksSanctions] = {}
        last_parts: dict[Bank, Plan] = {}
        # A bank's reprimands come before its suspensions, which may rest on them.
        in_order = sorted(self.items, key=lambda x: (*_key(x)[:3], x.amount or ZERO, x.note))
        for done, stated in enumerate(in_order, start=1):
            with plan.keeping_refusals(stated):
                with reading("bank"):
                    check_texts(stated)
                    bank = plan.bank(stated.bank)
                _check(stated, on=plan.on)
                # Two failures of one day are two rows alike, so each answers to one earlier row.
                listed[key := _key(stated)] += 1
                if listed[key] <= len(earlier[key]):
                    plan.skipped.append((stated, earlier[key][listed[key] - 1]))
                else:
                    part = plan.books.plan_for(bank)
                    if bank not in by_bank:
                        by_bank[bank] = _BanksSanctions(
                            part, plan.doubt, counts_from=plan.counts_from
                        )
                    by_bank[bank].add(part, stated)
                    plan.add(stated, part)
                    last_parts[bank] = part
                    if key in taken_back:
                        plan.doubt("taken_back", _taken_back(bank, stated))
            progress(done)
        for bank, part in last_parts.items():
            by_bank[bank].count_again(part, reason=plan.asked.file or plan.action.value)
            plan.notes += part.notes
        plan.sanction_totals = [x.total for x in by_bank.values() if x.added]
        plan.worth = min(total(x.arrears for x in plan.sanction_totals), MAX_AMOUNT)


def replace_sanction(
    plan: Plan,
    stated: StatedSanction,
    *,
    as_of: date,
    reason: str,
    wrong: Reprimand | Suspension | None = None,
) -> None:
    check_texts(stated)
    _check(stated, on=plan.on)
    plan.market = Market(since=date.min)
    own = _BanksSanctions(
        plan, lambda _code, text: plan.warnings.append(text), counts_from=as_of, wrong=wrong
    )
    own.add(plan, stated)
    own.count_again(plan, reason=reason)


def _key(stated: StatedSanction) -> Key:
    return stated.bank.strip().upper(), stated.kind, stated.date, stated.amount or None


def _earlier(plan: OpeningPlan) -> tuple[defaultdict[Key, list[str]], set[Key]]:
    """Give the reason to skip each sanction that is in or waits, and those that were taken back."""
    found: defaultdict[Key, list[str]] = defaultdict(list)
    gone, taken_back = _gone(), set()
    for event in Event.objects.filter(action=Action.OPENING_SANCTION).select_related("bank"):
        assert event.bank
        was = event.inputs_as(OpeningSanctionInputs)
        key = (event.bank.code, was.sanction, was.start_date, was.amount)
        if event.pk in gone:
            taken_back.add(key)
        elif not plan.approving:  # A request holds only what was new, and no later one repeats it.
            found[key].append(_("It was brought in before."))
    for request, stated in () if plan.approving else plan.waiting():
        found[_key(stated)].append(_("It waits in request %(request)s.") % {"request": request})
    return found, taken_back


def _gone() -> set[int | None]:
    brought_in = Suspension.ever.exclude(brought_in_by=None)
    suspensions = brought_in.values_list("brought_in_by", flat=True)
    reprimands = Reprimand.ever.exclude(lifted_by=None).values_list("brought_in_by", flat=True)
    events = Event.objects.filter(action=Action.OPENING_SANCTION).values("pk")
    entries = Entry.objects.filter(event_number__in=events, kind=EntryKind.OPENING)
    reversed_arrears = entries.exclude(reversal=None).values_list("event_number", flat=True)
    # A recount can bring an undone suspension back, as another row of the same event.
    return {*suspensions, *reprimands, *reversed_arrears} - {*suspensions.filter(undone_by=None)}


def _taken_back(bank: Bank, stated: StatedSanction) -> str:
    message = _("%(bank)s, %(kind)s of %(date)s: this was taken back, and now comes in again.")
    kind = OPENING_SANCTIONS[stated.kind]
    return message % {"bank": bank, "kind": kind, "date": formats.day(stated.date)}


def _check(stated: StatedSanction, *, on: date) -> None:
    with reading("date"):
        checked(validators.plausible_date, stated.date)
        if stated.date > (latest := on + LONGEST_LAG if stated.kind == "suspension" else on):
            raise Refusal("invalid", _("It cannot be after %(date)s."), date=latest)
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
    def __init__(
        self,
        plan: Plan,
        doubt: Callable[[str, str], None],
        *,
        counts_from: date,
        wrong: Reprimand | Suspension | None = None,
    ) -> None:
        self.bank, self.doubt, self.counts_from, self.wrong = plan.bank, doubt, counts_from, wrong
        self.limit = plan.controls.settings.failures_to_suspend
        failures = counted_once(x for x in plan.bank.reprimands.all() if x != wrong)
        suspensions = [x for x in answering_suspensions(plan.bank) if x != wrong]
        # These two are kept sorted, since a file can hold thousands for one bank.
        self.failures = [x.failed_on for x in failures]
        self.restarts = sorted(x.date for x in suspensions)
        self.by_date = {x.date: x for x in suspensions}
        self.by_first_date = {x.first_date: x for x in suspensions}
        self.added: list[StatedSanction] = []
        self.drawn: list[Reprimand | Suspension] = []

    @property
    def total(self) -> SanctionsTotal:
        kinds = Counter(x.kind for x in self.added)
        return SanctionsTotal(
            bank=self.bank.code,
            arrears=total(x.amount or ZERO for x in self.added),
            reprimands=kinds["reprimand"],
            suspensions=kinds["suspension"],
        )

    def add(self, plan: Plan, stated: StatedSanction) -> None:
        drawn: list[Reprimand | Suspension] = []
        end_date = None
        if stated.amount:
            self._enter_arrears(plan, stated.amount, stated.note)
        elif stated.kind == "reprimand":
            drawn.append(self._reprimand(stated.date))
        else:
            drawn.append(suspension := self._suspension(plan, stated))
            end_date = suspension.last_date
        inputs = OpeningSanctionInputs(
            as_of=plan.as_of(self.counts_from),
            sanction=stated.kind,
            start_date=stated.date,
            end_date=end_date,
            amount=stated.amount or None,
        )
        changes = Sanctions(are_brought_in=True, drawn=drawn)
        plan.conclude(Action.OPENING_SANCTION, note=stated.note, inputs=inputs, sanctions=changes)
        self.added.append(stated)
        self.drawn += drawn

    def count_again(self, plan: Plan, *, reason: str) -> None:
        """Let the failures that the desk has recorded meanwhile draw what they should have."""
        if self.drawn:
            changes = with_the_opening_book(self.bank, self.drawn, wrong=self.wrong)
            if changes.drawn or changes.undone:
                inputs = changes.as_inputs()
                plan.conclude(Action.RECOUNT, note=reason, inputs=inputs, sanctions=changes)
                plan.notes += (f"{self.bank}: {name}, {x}." for name, x in facts_of(inputs))
                return
        if (count := self._counted(plan.on)) >= self.limit:
            message = _(
                "%(bank)s has %(count)s failures that no suspension has answered. "
                "None is drawn now, and its next failure draws one."
            )
            self.doubt("unanswered", message % {"bank": self.bank, "count": count})

    def _enter_arrears(self, plan: Plan, amount: Decimal, note: str) -> None:
        about = {"bank": self.bank, "amount": formats.money(plan.arrears)}
        is_replacement = plan.is_correction  # Its confirmation shows the net of the two.
        if plan.arrears and not (self.added or is_replacement):
            message = _("%(bank)s already owes %(amount)s in arrears. This adds to it.")
            self.doubt("more_arrears", message % about)
        plan.enter(entries.opening_arrears(amount, note))
        if (paid := min(plan.giro(), amount)) and not is_replacement:
            message = _("The giro of %(bank)s pays %(amount)s of its arrears at once.")
            self.doubt("collected", message % (about | {"amount": formats.money(paid)}))

    def _reprimand(self, day: date) -> Reprimand:
        if self._failures(day, day):
            message = _("%(bank)s has another failure on %(date)s. Each counts by itself.")
            self.doubt("same_day", message % {"bank": self.bank, "date": formats.day(day)})
        insort(self.failures, day)
        return Reprimand(bank=self.bank, date=day, failures_to_suspend=self.limit)

    def _suspension(self, plan: Plan, stated: StatedSanction) -> Suspension:
        first = stated.date
        last = stated.end_date or suspension_days(first - DAY, plan.calendars.jakarta)[-1]
        day = self._drawn_on(first, today=plan.on)
        if other := self.by_date.get(day) or self.by_first_date.get(first):
            message = _("%(bank)s already has the suspension from %(first)s to %(last)s.")
            with reading("date"):
                raise Refusal("suspended_already", message % {"bank": self.bank, **period(other)})
        new = Suspension(bank=self.bank, date=day, first_date=first, last_date=last)
        self.by_date[day] = self.by_first_date[first] = new
        insort(self.restarts, day)
        return new

    def _drawn_on(self, first_date: date, *, today: date) -> date:
        """Find the day after which the count of failures starts again.

        That is the day of the failure that reached the limit, just before the suspension. With no
        such failure, it is the eve of the suspension, or of the day that the file counts from.
        """
        known_by = self.counts_from if first_date <= self.counts_from + LONGEST_LAG else today
        near = dict.fromkeys(self._failures(first_date - LONGEST_LAG, min(first_date, known_by)))
        eve = min(first_date, known_by) - DAY
        return next((day for day in near if self._counted(day) >= self.limit), eve)

    def _failures(self, first: date, last: date) -> list[date]:
        return self.failures[bisect_left(self.failures, first) : bisect_right(self.failures, last)]

    def _counted(self, day: date) -> int:
        place = bisect_right(self.restarts, day)
        last = self.restarts[place - 1] if place else None
        recent = self._failures(last or day - LOOK_BACK, day)
        return counted_failures(recent, on=day, last_suspended_on=last)
