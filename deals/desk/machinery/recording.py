"""Writing a plan down. This is the one place that creates or changes a deal or a sanction."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from uuid import uuid4

from django.utils import timezone

from deals.core.progress import Progress, unwatched
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Act, AnyPlan, Plan, Sanctions
from deals.desk.payments import watching
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.storing import store_approved
from deals.ledger.posting import post
from deals.models import Action, Collateral, Deal, Event, Suspension
from deals.models.actions import TRAITS
from deals.models.inputs import ReversalInputs
from deals.queries.notices import NOTIFIED, next_notice_number
from deals.reference.checks import accept
from deals.staff.audit import Change
from deals.staff.models import AuditKind, AuditRecord, User

PLANS_AT_ONCE = 50


@dataclass
class _Writing:
    plan: Plan
    act: Act
    event: Event
    is_on_a_new_deal: bool
    changes: list[Change] = field(default_factory=list)

    def move_deal(self) -> bool:
        """Apply the event to its deal, in memory. Return whether that changes the deal."""
        if not (deal := self.act.deal):
            return False
        event = self.event
        was = ("", "") if event.action == Action.PROPOSE else (deal.state, deal.ending)
        event.deal, is_a_move = deal, deal.place(event)
        self.changes = [("state", was[0], event.state), ("ending", was[1], event.ending)]
        if is_a_move:
            deal.follow(event)
        return is_a_move


def record(
    plan: AnyPlan, *, actor: User, approver: User | None = None, progress: Progress = unwatched
) -> Event:
    """Write a plan down and return its main event. The caller holds the lock that it needs."""
    if isinstance(plan, Plan):
        if plan.other:
            _record([plan.other], actor, approver)
        return _record([plan], actor, approver)[plan.main_act]
    if isinstance(plan, TablePlan) and approver:
        return store_approved(plan, maker=actor, approver=approver)
    assert isinstance(plan, JointPlan)
    events: list[Event] = []
    done = 0
    for start in range(0, len(plan.bank_plans), PLANS_AT_ONCE):
        events += (new := _record(plan.bank_plans[start : start + PLANS_AT_ONCE], actor, approver))
        progress(done := done + len({x.deal or x for x in new}))  # A deal's steps count as one.
    own = plan.act.as_event(on=plan.on)
    own.actor, own.approver = actor, approver
    plan.record(own, events)
    return own


def _record(plans: list[Plan], actor: User, approver: User | None) -> list[Event]:
    writings = [each for plan in plans for each in _writings_of(plan, actor, approver)]
    new = [x for x in writings if x.is_on_a_new_deal]
    for each in new:
        each.move_deal()
    _create([x.act.deal for x in new if x.act.deal and x.act.action == Action.PROPOSE], actor)
    unsaved: list[Event] = []
    for each in writings:
        unsaved.append(event := each.event)
        # The database checks a deal's change against its last event, so that goes first.
        if not each.is_on_a_new_deal and each.move_deal() and event.deal:
            Event.objects.bulk_create(unsaved)
            unsaved = []
            event.deal.save(update_fields=Deal.FOLLOWED)
    Event.objects.bulk_create(unsaved)
    AuditRecord.objects.bulk_create([_book(each) for each in writings])
    accept((doubt.subject for plan in plans for doubt in plan.doubts), by=approver or actor)
    for plan in (each for each in plans if each.is_correction):
        watching.look_again(bank=plan.bank)
    return [each.event for each in writings]


def _writings_of(plan: Plan, actor: User, approver: User | None) -> Iterator[_Writing]:
    """The events of one plan share its id, its time and its notice."""
    now, plan_id, notice = timezone.now(), uuid4(), ""
    if any(act.action in NOTIFIED for act in plan.acts):
        notice = next_notice_number(plan.bank, year=plan.on.year)
    for place, act in enumerate(plan.acts):
        event = act.as_event(on=plan.on)
        event.at, event.plan_id, event.bank = now, plan_id, plan.bank
        event.actor, event.approver = actor, approver
        event.worth = plan.worth if place == plan.main_act else None
        event.notice_number = notice if act.action in NOTIFIED else ""
        yield _Writing(plan, act, event, bool(act.deal and not act.deal.pk))


def _create(deals: list[Deal], actor: User) -> None:
    for deal in deals:
        deal.proposed_by = actor
        for lot in deal.lots:
            lot.deal = deal
    Deal.objects.bulk_create(deals)
    Collateral.objects.bulk_create(lot for deal in deals for lot in deal.lots)


def _book(writing: _Writing) -> AuditRecord:
    """Write a saved event's sanctions and entries, and return its line for the audit trail."""
    plan, event, inputs = writing.plan, writing.event, writing.act.typed_inputs
    _sanction(writing.act.sanctions, event)
    posted = [
        post(plan.bank, entry, on=plan.on, deal_number=event.deal_id, event_number=event.pk)
        for entry in writing.act.entries
    ]
    if event.deal:
        kind, subject = AuditKind.DEAL, f"{event.deal} {plan.bank.code}"
    else:
        kind = TRAITS[event.action].audited_as
        subject = str(posted[0]) if posted else plan.bank.code
    changes = writing.changes + [
        (name, "", ", ".join(map(" – ".join, value)) if isinstance(value, list) else value)
        for name, value in inputs.stored().items()
        if name in inputs.facts() and inputs.facts()[name].is_audited
    ]
    if inputs.takes_back and not (isinstance(inputs, ReversalInputs) and inputs.reverses):
        reversed_entries = (str(entry.reverses) for entry in posted if entry.reverses)
        changes.append(("reverses", "", ", ".join(reversed_entries)))
    kind = AuditKind.CORRECTION if event.is_correction else kind
    return event.audit_record(kind, subject, [x for x in changes if x[1] != x[2]])


def _sanction(sanctions: Sanctions, event: Event) -> None:
    for lifted in sanctions.lifted:
        lifted.lifted_by = event
        lifted.save(update_fields=["lifted_by"])
    for undone in sanctions.undone:
        undone.undone_by = event
        undone.save(update_fields=["undone_by"])
    for drawn in sanctions.drawn:
        if isinstance(drawn, Suspension) and drawn.date != event.date:
            drawn.booked_on = event.date
        if sanctions.are_brought_in:
            drawn.brought_in_by = event
        drawn.save()
