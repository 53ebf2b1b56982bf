"""Whether each leg due can be settled.

Each leg's cash is entered in a real plan, which is weighed as any other. Only its securities and
its working are left out, since those cost the most and decide nothing here.
"""

from collections import defaultdict
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, field
from decimal import Decimal

from calculations.money import ZERO, total
from deals.desk.day.outlook import Outlook
from deals.desk.drafting import entries
from deals.desk.drafting.market import Market
from deals.desk.drafting.plans import Plan
from deals.desk.machinery.planning import weigh
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, Deal
from deals.models.inputs import RepaymentInputs, TransferInputs
from deals.queries.agenda import Agenda, Leg, in_settling_order
from deals.queries.controls import Controls, payment_warnings
from deals.queries.history import flagged_deals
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
    """If the leg cannot be settled, the bank must deposit this much for all of that giro's legs."""
    short_with: "list[Readiness]" = field(default_factory=list, repr=False, compare=False)
    """These are all the legs that wait for that one deposit, this one among them."""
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


def readiness(
    agenda: Agenda, *, maker: User | None = None, outlook: Outlook | None = None
) -> list[Readiness]:
    """Rehearse the legs due, in order. Each draws on the balances that the earlier ones leave."""
    outlook = outlook or Outlook(agenda, until=agenda.on)
    books, market = outlook.books.copy(), Market(since=agenda.on)
    paid = {leg.deal.bank_id for leg in agenda.due if leg.action == Action.FIRST_LEG}
    controls = Controls(on=agenda.on, maker=maker, bank_ids=paid)
    approvals = by_subject(agenda.approvals)
    rows = [
        Readiness(leg, _giro(books, leg.deal), approvals.get(str(leg.deal))) for leg in agenda.due
    ]
    flagged = flagged_deals() if paid else set()
    for group in _groups(rows):
        bank = group[0].leg.deal.bank
        plan = Plan(bank, on=agenda.on, market=market, controls=controls, book=books[bank.pk])
        _rehearse(plan, group, flagged)
        if not group[0].short:
            books[bank.pk] = plan.after
            if plan.worth and not plan.needs_approval:
                plan.controls.count(group[0].leg.action, group[0].leg.deal, plan.worth)
    unfunded = defaultdict(list)
    for row in rows:
        row.giro_after = _giro(books, row.leg.deal)
        if row.short:
            unfunded[row.leg.deal.bank, row.leg.deal.currency].append(row)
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
