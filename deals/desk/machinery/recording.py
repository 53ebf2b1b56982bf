"""Writing a plan down. This is the one place that creates or changes a deal or a sanction."""

from uuid import uuid4

from django.utils import timezone

from deals.core.prepared import insert, update
from deals.core.progress import Progress, unwatched
from deals.desk.differences import DifferencesPlan, record_differences
from deals.desk.drafting.plans import Act, AnyPlan, Plan, Sanctions
from deals.desk.opening.plans import OpeningPlan
from deals.desk.payments import watching
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.storing import store_approved
from deals.desk.tenders.plans import TenderPlan
from deals.desk.tenders.recording import record_on_tender
from deals.ledger.models import Entry
from deals.ledger.posting import post
from deals.models import Action, Deal, Event, Suspension
from deals.models.inputs import Inputs, ReversalInputs
from deals.staff import audit
from deals.staff.models import AuditKind, User

PARTS_A_REPORT = 50


def record(
    plan: AnyPlan, *, actor: User, approver: User | None = None, progress: Progress = unwatched
) -> Event:
    """Write a plan down and return its main event. The caller holds the lock that it needs."""
    if isinstance(plan, Plan):
        return _record_acts(plan, actor, approver)
    if isinstance(plan, TablePlan) and approver:
        return store_approved(plan, maker=actor, approver=approver)
    if isinstance(plan, DifferencesPlan):
        transfers: list[Event] = []
        for book in plan.books.values():
            transfers += _record_each_act(book, actor, approver)
            progress(len(transfers))
        return record_differences(plan, transfers, actor=actor, approver=approver)
    if isinstance(plan, OpeningPlan):
        return _record_file(plan, actor, approver, progress)
    assert isinstance(plan, TenderPlan)
    booked = 0
    for proposals in plan.proposals:
        _record_acts(proposals, actor, approver)
        progress(booked := booked + len(proposals.acts))
    return record_on_tender(plan, actor=actor, approver=approver)


def _record_file(
    plan: OpeningPlan, actor: User, approver: User | None, progress: Progress
) -> Event:
    for done, (_stated, part) in enumerate(plan.parts, start=1):
        _record_acts(part, actor, approver)
        if not done % PARTS_A_REPORT:
            progress(done)
    event = plan.act.as_event(on=plan.books.on)
    event.plan_id, event.actor, event.approver, event.worth = uuid4(), actor, approver, plan.worth
    insert(event)
    changes = [("count", "", str(len(plan.parts)))]
    audit.record(
        AuditKind.OPENING, event.action, actor=actor, subject=plan.asked.file, changes=changes
    )
    return event


def _record_acts(plan: Plan, actor: User, approver: User | None) -> Event:
    return _record_each_act(plan, actor, approver)[plan.main_act]


def _record_each_act(plan: Plan, actor: User, approver: User | None) -> list[Event]:
    now, plan_id = timezone.now(), uuid4()
    events = [act.as_event(on=plan.on) for act in plan.acts]
    events[plan.main_act].worth = plan.worth
    for act, event in zip(plan.acts, events, strict=True):
        event.at, event.plan_id, event.bank = now, plan_id, plan.bank
        event.actor, event.approver = actor, approver
        _record_act(plan, act, event)
    if plan.is_correction:
        watching.look_again(bank=plan.bank)
    return events


def _record_act(plan: Plan, act: Act, event: Event) -> None:
    deal = act.deal
    before = (deal.state, deal.ending) if deal and deal.pk else ("", "")
    if deal and act.action == Action.PROPOSE:
        _create(deal, event.actor)
    if deal:
        _record_on_deal(deal, event)
    else:
        insert(event)
    _sanction(act.sanctions, event)
    posted = [
        post(plan.bank, entry, on=plan.on, deal_number=event.deal_id, event_number=event.pk)
        for entry in act.entries
    ]
    _audit(plan, act.typed_inputs, event, posted, before)


def _create(deal: Deal, actor: User) -> None:
    deal.proposed_by = actor
    insert(deal)
    for lot in deal.lots:
        lot.deal = deal
        insert(lot)


def _record_on_deal(deal: Deal, event: Event) -> None:
    event.deal, is_a_move = deal, deal.place(event)
    # The event goes first: the database lets an ended deal change only after an undo's.
    insert(event)
    if is_a_move:
        deal.follow(event)
        update(deal, Deal.FOLLOWED)


def _sanction(sanctions: Sanctions, event: Event) -> None:
    for lifted in sanctions.lifted:
        lifted.lifted_by = event
        update(lifted, ["lifted_by"])
    for undone in sanctions.undone:
        undone.undone_by = event
        update(undone, ["undone_by"])
    for drawn in sanctions.drawn:
        if isinstance(drawn, Suspension) and drawn.date != event.date:
            drawn.booked_on = event.date
        if event.action == Action.OPENING_SANCTION:
            drawn.brought_in_by = event
        insert(drawn)


def _audit(
    plan: Plan, inputs: Inputs, event: Event, posted: list[Entry], before: tuple[str, str]
) -> None:
    if event.deal:
        kind, subject = AuditKind.DEAL, f"{event.deal} {plan.bank.code}"
    else:
        kind = AuditKind.OPENING if event.action == Action.OPENING_SANCTION else AuditKind.TRANSFER
        subject = str(posted[0]) if posted else plan.bank.code
    changes = [("state", before[0], event.state), ("ending", before[1], event.ending)]
    changes += [
        (name, "", ", ".join(map(" – ".join, value)) if isinstance(value, list) else value)
        for name, value in inputs.stored().items()
        if name in inputs.facts() and inputs.facts()[name].is_audited
    ]
    if inputs.takes_back and not (isinstance(inputs, ReversalInputs) and inputs.reverses):
        reversed_entries = (str(entry.reverses) for entry in posted if entry.reverses)
        changes.append(("reverses", "", ", ".join(reversed_entries)))
    audit.record(
        AuditKind.CORRECTION if event.is_correction else kind,
        event.action,
        actor=event.actor,
        subject=subject,
        deal_number=event.deal_id,
        changes=[change for change in changes if change[1] != change[2]],
        note=event.note,
    )
