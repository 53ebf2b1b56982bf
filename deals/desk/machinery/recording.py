"""Writing a plan down. This is the one place that creates or changes a deal."""

from decimal import Decimal

from deals.desk.drafting.plans import Act, Plan
from deals.desk.repos import sanctions
from deals.desk.repos.states import FAILURES, MOVES, ending_of
from deals.ledger.posting import post
from deals.models import Action, Collateral, Deal, Event, State
from deals.staff import audit
from deals.staff.models import AuditKind, User


def record(plan: Plan, *, actor: User, approver: User | None = None) -> Event:
    """Record every act and return the first one's event. The caller holds the bank's lock."""
    events = [_record_act(plan, act, actor, approver) for act in plan.acts]
    return events[0]


def _record_act(plan: Plan, act: Act, actor: User, approver: User | None) -> Event:
    deal = act.deal
    state_before = deal.state if deal and deal.pk else ""
    if deal and act.action == Action.PROPOSE:
        _create(deal, act, actor)
    elif deal and act.action in MOVES:
        _move(deal, act, plan)
    event = Event.objects.create(
        action=act.action,
        date=plan.on,
        actor=actor,
        approver=approver,
        bank=plan.bank,
        deal=deal,
        state=deal.state if deal else "",
        ending=deal.ending if deal else "",
        note=act.note,
        inputs=act.inputs,
        figures=act.figures,
        working=[step.to_json() for step in act.working],
        entry_count=len(act.entries),
    )
    posted = [
        post(plan.bank, entry, on=plan.on, deal_number=event.deal_id, event_number=event.pk)
        for entry in act.entries
    ]
    if deal:
        kind, subject = AuditKind.DEAL, f"{deal} {plan.bank.code}"
        changes = [("state", state_before, deal.state), ("ending", "", deal.ending)]
    else:
        kind, subject = AuditKind.TRANSFER, str(posted[0])
        changes = [(name, "", value) for name, value in act.inputs.items()]
    audit.record(
        kind,
        act.action,
        actor=actor,
        subject=subject,
        deal_number=event.deal_id,
        changes=[change for change in changes if change[1] != change[2]],
        note=act.note,
    )
    return event


def _create(deal: Deal, act: Act, actor: User) -> None:
    deal.proposed_by, deal.figures = actor, act.figures
    deal.save(force_insert=True)
    for lot in deal.lots:
        lot.deal = deal
    Collateral.objects.bulk_create(deal.lots)


def _move(deal: Deal, act: Act, plan: Plan) -> None:
    deal.state = MOVES[act.action].target
    deal.ending = ending_of(act.action, deal, on=plan.on) or ""
    if deal.state == State.FIRST_LEG:
        deal.start_date = plan.on
    else:
        deal.end_date = plan.on
    deal.figures = deal.figures | act.figures
    deal.fee, deal.second_leg = Decimal(deal.figures["fee"]), Decimal(deal.figures["second_leg"])
    deal.save(
        update_fields=["state", "ending", "start_date", "end_date", "figures", "fee", "second_leg"]
    )
    if deal.ending in FAILURES:
        sanctions.punish(plan, deal)
