"""Settling everything due. It never sells or penalises: that takes a person's decision."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal
from deals.core.warnings import Accepted
from deals.desk.machinery.committing import commit
from deals.desk.machinery.planning import plan
from deals.desk.machinery.requests import require_role
from deals.desk.repos.transitions import Transition
from deals.ledger.days import business_date
from deals.models import Action, Approval, Event
from deals.queries.agenda import Agenda, Leg
from deals.queries.steps import unreversed_steps
from deals.staff.models import Role, User


@dataclass
class Settlement:
    settled: list[Leg] = field(default_factory=list)
    waiting: list[Leg] = field(default_factory=list)
    left: list[tuple[Leg, Refusal]] = field(default_factory=list)


def settle_everything_due(
    *,
    by: User,
    only: Mapping[tuple[int, str], Accepted] | None = None,
    shown: Iterable[Leg] | None = None,
) -> Settlement:
    """Settle each leg due in its own transaction, and retry the rest while any succeeds.

    `only` limits the legs to those that the user saw, each under its deal's id and its action,
    with the acceptance of its warnings. A leg with any other warning is left. So is one that would
    book anything but the legs `shown`, as they were shown.
    """
    require_role(by, Role.OPERATOR)
    result, vouched = Settlement(), None if shown is None else set(map(figures_of, shown))
    due = Agenda(on=business_date()).due
    legs = [leg for leg in due if only is None or (leg.deal.pk, leg.action) in only]
    # First legs come first, since their cash may fund a second leg. A rollover can both need
    # cash and bring it, so go round again for as long as anything settles.
    while legs:
        done_before, result.left = len(result.settled), []
        for leg in legs:
            accepted = only[leg.deal.pk, leg.action] if only else False
            _settle(leg, by, result, accepted=accepted, vouched=vouched)
        legs = [leg for leg, _ in result.left] if len(result.settled) > done_before else []
    result.settled += _settled_net_with(result.settled, due)
    return result


def _settled_net_with(settled: list[Leg], due: list[Leg]) -> list[Leg]:
    """Find the legs that were not chosen, but went with the other leg of their rollover."""
    done = {leg.deal.pk for leg in settled}
    earlier = {leg.deal.rolled_from_id for leg in settled}
    return [
        leg
        for leg in due
        if leg.deal.pk not in done and (leg.deal.pk in earlier or leg.deal.rolled_from_id in done)
        if unreversed_steps(leg.deal, leg.action)
    ]


def figures_of(leg: Leg) -> str:
    return f"{leg.deal.pk} {leg.action} {leg.amount:.2f} {leg.due_date}"


def _digest(asked: Transition, user: User, vouched: set[str]) -> str:
    """Return the digest of the leg's plan, if that settles only legs which the user saw."""
    drawn = plan(asked, by=user)
    acts = (x for x in drawn.acts if x.action in (Action.FIRST_LEG, Action.SECOND_LEG))
    if not vouched.issuperset(figures_of(Leg(x.deal, drawn.on)) for x in acts if x.deal):
        message = _("It changed after the page opened. Settle it from its own row.")
        raise Refusal("figures_changed", message)
    return drawn.digest


def _settle(
    leg: Leg, user: User, result: Settlement, *, accepted: Accepted, vouched: set[str] | None
) -> None:
    outcome: Event | Approval | None
    try:
        asked = Transition(action=leg.action.value, deal=leg.deal.pk)
        seen = None if vouched is None else _digest(asked, user, vouched)
        outcome = commit(asked, by=user, seen=seen, accepted=accepted)
    except Refusal as refusal:
        # Its rollover or a colleague may have got there first.
        outcome = next(iter(unreversed_steps(leg.deal, leg.action)), None)
        if not outcome and refusal.code != "approval_waiting":
            result.left.append((leg, refusal))
            return
    (result.settled if isinstance(outcome, Event) else result.waiting).append(leg)
