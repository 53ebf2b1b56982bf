"""Whether each leg due can be settled. It asks a plan's own rules, without the cost of a plan."""

from dataclasses import dataclass, field
from decimal import Decimal

from calculations.money import IDR, ZERO
from deals.ledger import balances
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, Deal
from deals.queries.agenda import Agenda, Leg
from deals.queries.controls import Controls, payment_warnings, sides_of
from deals.queries.history import open_flag_numbers
from deals.queries.waiting import by_subject
from deals.staff.models import User


@dataclass
class Readiness:
    leg: Leg
    giro: Decimal
    approval: Approval | None = None
    settles_with: Deal | None = None
    """The other deal of a rollover."""
    needs_first_legs: bool = False
    needs_approval: bool = False
    short: Decimal = ZERO
    """The deposit that it needs."""
    giro_after: Decimal = ZERO
    """Once every leg that can be settled is."""
    warnings: list[str] = field(default_factory=list)

    @property
    def is_first_leg(self) -> bool:
        return self.leg.action == Action.FIRST_LEG


def readiness(agenda: Agenda, *, maker: User | None = None) -> list[Readiness]:
    """Each leg draws on what those settled before it leave."""
    kinds = (AccountKind.GIRO, AccountKind.ARREARS)
    books = balances.books({leg.deal.bank_id for leg in agenda.due}, kinds=kinds)
    approvals = by_subject(agenda.approvals)
    rows = [
        Readiness(leg, _giro(books, leg.deal), approvals.get(str(leg.deal))) for leg in agenda.due
    ]
    flagged = {deal for _flag, deal in open_flag_numbers()}
    controls = Controls(on=agenda.on, maker=maker)
    for step in _steps(rows):
        _settle(step, books[step[0].leg.deal.bank_id], controls, flagged)
    for row in rows:
        row.giro_after = _giro(books, row.leg.deal)
    return rows


def _giro(books: dict[int, Balances], deal: Deal) -> Decimal:
    return books[deal.bank_id].held(AccountKind.GIRO, deal.currency)


def _steps(rows: list[Readiness]) -> list[list[Readiness]]:
    """A rollover's two legs are one step. Those that bring cash go before those that need it."""
    repayments = {row.leg.deal.pk: row for row in rows if not row.is_first_leg}
    steps = []
    for row in (each for each in rows if each.is_first_leg):
        earlier = repayments.pop(row.leg.deal.rolled_from_id or 0, None)
        if earlier:
            row.settles_with, earlier.settles_with = earlier.leg.deal, row.leg.deal
        steps.append([row, earlier] if earlier else [row])
    steps.sort(key=lambda step: step[0].leg.amount < step[-1].leg.amount)
    return steps + [[row] for row in repayments.values()]


def _settle(step: list[Readiness], book: Balances, controls: Controls, flagged: set[int]) -> None:
    first, deal = step[0], step[0].leg.deal
    arrears, after = book.held(AccountKind.ARREARS, IDR), Balances(book)
    short, giro = ZERO, (AccountKind.GIRO, deal.currency)
    for row in step:
        if row.is_first_leg:
            after[giro] -= row.leg.amount
            collected = after.collectable(deal.currency)
            after[giro] += collected
            after[AccountKind.ARREARS, deal.currency] -= collected
        else:
            short = after.lacking(deal.currency, row.leg.amount)
            after[giro] += row.leg.amount
    legs = [row.leg for row in step]
    sides = [side for x in legs for side in (*sides_of(x.deal), (x.deal.currency, x.amount))]
    worth = controls.worth(sides)
    was_allotted = first.is_first_leg and bool(deal.tender_id)
    reason = controls.reason_to_wait(
        deal.bank,
        worth,
        deals=[x.deal.pk for x in legs],
        pays_a_debtor=first.is_first_leg and bool(arrears),
        was_allotted=was_allotted,
    )
    if first.is_first_leg:
        is_flagged = deal.pk in flagged
        first.warnings += payment_warnings(
            deal.bank, arrears=arrears, flagged=deal if is_flagged else None
        )
    for row in step:
        row.short, row.needs_approval = short, bool(reason)
    first.needs_first_legs = not (short or first.is_first_leg) and first.giro < first.leg.amount
    if not short:
        book.update(after)
        if worth and not (reason or was_allotted):
            controls.count(deal, worth)
