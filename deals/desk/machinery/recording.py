"""Writing a plan down. This is the one place that creates or changes a deal or a sanction."""

from uuid import uuid4

from django.utils import timezone

from deals.core.progress import Progress, unwatched
from deals.desk.drafting.joint_plans import JointPlan
from deals.desk.drafting.plans import Act, AnyPlan, Plan, Sanctions
from deals.desk.payments import watching
from deals.desk.tables.checking import TablePlan
from deals.desk.tables.storing import store_approved
from deals.ledger.models import Entry
from deals.ledger.posting import post
from deals.models import Deal, Event, Suspension
from deals.models.actions import TRAITS
from deals.models.inputs import Inputs, ReversalInputs
from deals.queries.notices import NOTIFIED, next_notice_number
from deals.reference.acceptances import accept
from deals.staff import audit
from deals.staff.models import AuditKind, User

REPORT_EVERY = 50


def record(
    plan: AnyPlan, *, actor: User, approver: User | None = None, progress: Progress = unwatched
) -> Event:
    """Write a plan down and return its main event. The caller holds the lock that it needs."""
    if isinstance(plan, Plan):
        if plan.other:
            _record_acts(plan.other, actor, approver)
        return _record_acts(plan, actor, approver)[plan.main_act]
    if isinstance(plan, TablePlan) and approver:
        return store_approved(plan, maker=actor, approver=approver)
    assert isinstance(plan, JointPlan)
    events = _record_bank_plans(plan, actor, approver, progress)
    return plan.record(events, actor=actor, approver=approver)


def _record_bank_plans(
    joint: JointPlan, actor: User, approver: User | None, progress: Progress
) -> list[Event]:
    events: list[Event] = []
    done = reported = 0
    for plan in joint.bank_plans:
        events += (recorded := _record_acts(plan, actor, approver))
        done += len({event.deal or event for event in recorded})  # A deal's steps count as one.
        if done - reported >= REPORT_EVERY:
            progress(reported := done)
    if done > reported:
        progress(done)
    return events


def _record_acts(plan: Plan, actor: User, approver: User | None) -> list[Event]:
    now, plan_id = timezone.now(), uuid4()
    events = [act.as_event(on=plan.on) for act in plan.acts]
    events[plan.main_act].worth = plan.worth
    _number_the_notice(plan, [event for event in events if event.action in NOTIFIED])
    for act, event in zip(plan.acts, events, strict=True):
        event.at, event.plan_id, event.bank = now, plan_id, plan.bank
        event.actor, event.approver = actor, approver
        _record_act(plan, act, event)
    accept((doubt.subject for doubt in plan.doubts), by=approver or actor)
    if plan.is_correction:
        watching.look_again(bank=plan.bank)
    return events


def _number_the_notice(plan: Plan, notified: list[Event]) -> None:
    """The events of one plan share a notice."""
    number = next_notice_number(plan.bank, year=plan.on.year) if notified else ""
    for event in notified:
        event.notice_number = number


def _record_act(plan: Plan, act: Act, event: Event) -> None:
    deal = act.deal
    before = (deal.state, deal.ending) if deal and deal.pk else ("", "")
    if deal and not deal.pk:
        _create(deal, event.actor)
    if deal:
        _record_on_deal(deal, event)
    else:
        event.save()
    _sanction(act.sanctions, event)
    posted = [
        post(plan.bank, entry, on=plan.on, deal_number=event.deal_id, event_number=event.pk)
        for entry in act.entries
    ]
    _audit(plan, act.typed_inputs, event, posted, before)


def _create(deal: Deal, actor: User) -> None:
    deal.proposed_by = actor
    deal.save()
    for lot in deal.lots:
        lot.deal = deal
        lot.save()


def _record_on_deal(deal: Deal, event: Event) -> None:
    event.deal, is_a_move = deal, deal.place(event)
    # The event goes first: the database lets an ended deal change only after an undo's.
    event.save()
    if is_a_move:
        deal.follow(event)
        deal.save(update_fields=Deal.FOLLOWED)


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


def _audit(
    plan: Plan, inputs: Inputs, event: Event, posted: list[Entry], before: tuple[str, str]
) -> None:
    if event.deal:
        kind, subject = AuditKind.DEAL, f"{event.deal} {plan.bank.code}"
    else:
        kind = TRAITS[event.action].audited_as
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
