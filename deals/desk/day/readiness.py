"""Whether each leg due can be settled.

Each leg's cash is entered in a real plan, which is weighed as any other. Only its securities and
its working are left out, since those cost the most and decide nothing here.
"""

from copy import copy
from dataclasses import dataclass, field
from decimal import Decimal

from calculations.money import ZERO, total
from deals.desk.drafting import entries
from deals.desk.drafting.joint_plans import Books
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.planning import weigh
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, Deal
from deals.models.inputs import RepaymentInputs, TransferInputs
from deals.queries.agenda import Agenda, Leg
from deals.queries.controls import payment_warnings
from deals.queries.history import open_flag_numbers
from deals.queries.waiting import by_subject
from deals.staff.models import User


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
    """The bank must deposit this much before the leg can be settled."""
    funding: list[Approval] = field(default_factory=list)
    """These deposits to the giro that is short wait for a supervisor."""
    giro_after: Decimal = ZERO
    """The giro holds this much once every leg that can be settled has been."""
    warnings: list[str] = field(default_factory=list)

    @property
    def to_fund(self) -> Decimal:
        """Return how much will still be short once the deposits that wait are approved."""
        return max(ZERO, total([self.short, *(-_asked(x).amount for x in self.funding)]))

    @property
    def is_first_leg(self) -> bool:
        return self.leg.action == Action.FIRST_LEG


def readiness(agenda: Agenda, *, maker: User | None = None) -> list[Readiness]:
    """Rehearse the legs due, in order. Each draws on the balances that the earlier ones leave."""
    kinds = (AccountKind.GIRO, AccountKind.ARREARS, AccountKind.RECEIVABLE)
    books = Books({x.deal.bank_id for x in agenda.due}, on=agenda.on, maker=maker, kinds=kinds)
    approvals = by_subject(agenda.approvals)
    rows = [
        Readiness(leg, _giro(books, leg.deal), approvals.get(str(leg.deal))) for leg in agenda.due
    ]
    is_paying = any(row.is_first_leg for row in rows)
    flagged = {deal for _flag, deal in open_flag_numbers()} if is_paying else set()
    for group in _groups(rows):
        plan = books.plan_for(group[0].leg.deal.bank)
        _rehearse(plan, group, flagged)
        if not group[0].short:
            books.carry_on_from(plan)
            if plan.worth and not plan.needs_approval:
                plan.controls.count(group[0].leg.action, group[0].leg.deal, plan.worth)
    for row in rows:
        row.giro_after = _giro(books, row.leg.deal)
        row.funding = _funding(agenda, row.leg.deal) if row.short else []
    return rows


def _funding(agenda: Agenda, deal: Deal) -> list[Approval]:
    deposits = (x for x in agenda.approvals if x.action == Action.DEPOSIT)
    return [x for x in deposits if (x.bank_id, _asked(x).asset) == (deal.bank_id, deal.currency)]


def _asked(deposit: Approval) -> TransferInputs:
    return TransferInputs.read(deposit.seen.acts[0].inputs)


def _giro(books: Books, deal: Deal) -> Decimal:
    return books.balances[deal.bank_id].held(AccountKind.GIRO, deal.currency)


def _groups(rows: list[Readiness]) -> list[list[Readiness]]:
    """Group the legs in the order of settling. A rollover's two legs make one group.

    Groups that bring the bank cash go before those that need it.
    """
    repayments = {row.leg.deal.pk: row for row in rows if not row.is_first_leg}
    groups = []
    for row in (each for each in rows if each.is_first_leg):
        earlier = repayments.pop(row.leg.deal.rolled_from_id or 0, None)
        if earlier:
            row.settles_with, earlier.settles_with = earlier.leg.deal, row.leg.deal
        groups.append([row, earlier] if earlier else [row])
    groups.sort(key=lambda group: group[0].leg.amount < group[-1].leg.amount)
    return groups + [[row] for row in repayments.values()]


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
