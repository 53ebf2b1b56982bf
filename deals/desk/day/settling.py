"""Rehearsing the legs due, and settling them all. A sale or a penalty takes a person's decision.

A rehearsal enters each leg's cash in a real plan, which is weighed as any other. Only its
securities and its working are left out, since those cost the most and decide nothing here.
"""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import ZERO, total
from deals.core.records import grouped
from deals.core.refusal import Accepted, Refusal
from deals.desk.day.outlook import Outlook
from deals.desk.drafting import entries
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.committing import commit
from deals.desk.machinery.planning import plan, weigh
from deals.desk.machinery.requests import require_role
from deals.desk.repos.transitions import Transition
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Action, Approval, Deal, Event
from deals.models.inputs import RepaymentInputs, TransferInputs
from deals.queries.agenda import Agenda, Leg, in_settling_order
from deals.queries.controls import Controls, payment_warnings
from deals.queries.history import flagged_deals
from deals.queries.steps import unreversed_steps
from deals.queries.waiting import by_subject
from deals.staff.models import Role, User


@dataclass
class Readiness:
    leg: Leg
    giro: Decimal
    approval: Approval | None = None
    settles_with: Deal | None = None
    """In a rollover, the leg settles together with a leg of this other deal."""
    needs_first_legs: bool = False
    needs_approval: bool = False
    short: Decimal = ZERO
    """If the leg cannot be settled, the bank must deposit this much for all of that giro's legs."""
    short_with: "list[Readiness]" = field(default_factory=list, repr=False, compare=False)
    funding: list[Approval] = field(default_factory=list)
    """These deposits to the giro that is short wait for a supervisor."""
    giro_after: Decimal = ZERO
    warnings: list[str] = field(default_factory=list)

    @property
    def to_fund(self) -> Decimal:
        return max(ZERO, total([self.short, *(-_asked(x).amount for x in self.funding)]))

    @property
    def is_first_leg(self) -> bool:
        return self.leg.action == Action.FIRST_LEG


def readiness(
    agenda: Agenda, *, maker: User | None = None, outlook: Outlook | None = None
) -> list[Readiness]:
    """Rehearse the legs due, in order. Each draws on the balances that the earlier ones leave."""
    outlook = outlook or Outlook(agenda, until=agenda.on)
    books, market = outlook.books.copy(), Market(since=agenda.on)
    paid = {leg.deal.bank_id for leg in agenda.due if leg.action == Action.FIRST_LEG}
    controls = Controls(on=agenda.on, maker=maker, bank_ids=paid)
    approvals = by_subject(agenda.approvals)
    rows = [Readiness(x, _giro(books, x.deal), approvals.get(str(x.deal))) for x in agenda.due]
    flagged = flagged_deals() if paid else set()
    for group in _groups(rows):
        bank = (leg := group[0].leg).deal.bank
        plan = Plan(bank, on=agenda.on, market=market, controls=controls, book=books[bank.pk])
        _rehearse(plan, group, flagged)
        if not group[0].short:
            books[bank.pk] = plan.after
            if plan.worth and not plan.needs_approval:
                controls.tallies[bank.pk].add(leg.action, leg.deal.pk, plan.worth)
    for row in rows:
        row.giro_after = _giro(books, row.leg.deal)
    unfunded = grouped(((x.leg.deal.bank, x.leg.deal.currency), x) for x in rows if x.short)
    short = outlook.short if unfunded else ()
    lacking = {(x.bank, x.currency): x.to_bring for x in short if x.date == agenda.on}
    for giro, together in unfunded.items():
        for row in together:
            # The outlook also counts the coupons that a late first leg brings with it.
            row.short, row.short_with = lacking.get(giro, ZERO), together
            row.needs_first_legs, row.funding = not row.short, _funding(agenda, row.leg.deal)
    return rows


def _funding(agenda: Agenda, deal: Deal) -> list[Approval]:
    deposits = (x for x in agenda.approvals if x.action == Action.DEPOSIT)
    return [x for x in deposits if (x.bank_id, _asked(x).asset) == (deal.bank_id, deal.currency)]


def _asked(deposit: Approval) -> TransferInputs:
    return TransferInputs.read(deposit.seen.acts[0].inputs)


def _giro(books: dict[int, Balances], deal: Deal) -> Decimal:
    return books[deal.bank_id].held(AccountKind.GIRO, deal.currency)


def _groups(rows: list[Readiness]) -> Iterator[list[Readiness]]:
    by_deal = {row.leg.deal.pk: row for row in rows}
    for legs in in_settling_order([row.leg for row in rows]):
        group = [by_deal[leg.deal.pk] for leg in legs]
        if len(group) > 1:
            group[0].settles_with, group[1].settles_with = legs[1].deal, legs[0].deal
        yield group


def _rehearse(plan: Plan, group: list[Readiness], flagged: set[int]) -> None:
    first, short = group[0], ZERO
    for row in group:
        deal = copy(row.leg.deal)
        deal.lots = []
        if row.is_first_leg:
            doubted = deal if deal.pk in flagged else None
            row.warnings += payment_warnings(plan.bank, arrears=plan.arrears, flagged=doubted)
            plan.enter(entries.first_leg(deal, {}))
            plan.conclude(Action.FIRST_LEG, deal=deal)
            continue
        if short := plan.after.lacking(deal.currency, deal.second_leg):
            # It is weighed as it will be once the giro is funded.
            plan.enter(entries.deposit(deal.currency, deal.second_leg, ""))
        plan.enter(entries.second_leg(deal, deal.fee, {}, reserve_carried=False))
        days = (deal.maturity_date - deal.value_date).days
        plan.conclude(Action.SECOND_LEG, deal=deal, inputs=RepaymentInputs(days=days))
    weigh(plan, first.leg.action)
    for row in group:
        row.short, row.needs_approval = short, plan.needs_approval
    first.needs_first_legs = not (short or first.is_first_leg) and first.giro < first.leg.amount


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
