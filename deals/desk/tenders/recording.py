"""Writing a tender's plan down. This is the one place that creates or changes a tender or a bid."""

from dataclasses import replace

from deals.desk.tenders.plans import TenderPlan
from deals.models import Action, Bid, Event
from deals.models.inputs import BidInputs
from deals.models.tenders import TenderState
from deals.staff import audit
from deals.staff.models import AuditKind, User

_ENDS = {Action.ALLOT: TenderState.ALLOTTED, Action.CANCEL_TENDER: TenderState.CANCELLED}


def record_on_tender(
    plan: TenderPlan, _proposals: list[Event], *, actor: User, approver: User | None
) -> Event:
    """Write a tender's plan down, and return its event.

    The caller holds the desk's lock, and has already recorded an allotment's proposals.
    """
    tender, bids = plan.tender, [award.bid for award in plan.awards]
    inputs, stated = plan.typed_inputs, replace(plan.typed_inputs, tender=None).stored()
    changes = [(name, "", str(x)) for name, x in (stated | plan.figures).items()]
    if plan.action == Action.ANNOUNCE:
        tender.announced_by = actor
        tender.save(force_insert=True)
    elif plan.action == Action.BID:
        Bid.objects.bulk_create(bids)
        assert isinstance(inputs, BidInputs)
        inputs = replace(inputs, bids=tuple(bid.pk for bid in bids), warnings=tuple(plan.warnings))
        changes += [("bid", "", _described(bid)) for bid in bids]
    elif plan.action == Action.STRIKE_BID:
        bids[0].struck_for = plan.note
        bids[0].save(update_fields=["struck_for"])
        inputs = BidInputs(bids=(bids[0].pk,))
        changes.append(("bid", _described(bids[0]), ""))
    event = plan.own_event(actor=actor, approver=approver)
    event.inputs = replace(inputs, tender=tender.pk).stored()
    event.save()
    if plan.action in _ENDS:
        tender.state, tender.ended_by = _ENDS[plan.action], event
        tender.save(update_fields=["state", "ended_by"])
    audit.record(
        AuditKind.TENDER, plan.action, actor=actor, subject=tender, changes=changes, note=plan.note
    )
    return event


def _described(bid: Bid) -> str:
    return f"{bid.bank.code} {bid.security} {bid.nominal:.0f} {bid.rate}"
