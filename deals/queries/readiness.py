"""Whether each leg due can be settled, told from the balances without planning each one."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal

from calculations.money import ZERO
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, Deal
from deals.queries.agenda import Agenda, Leg
from deals.queries.waiting import by_subject
from deals.reference.models import DeskSettings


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


def readiness(agenda: Agenda) -> list[Readiness]:
    """In the order of settlement, each leg drawing on what those before it leave."""
    legs = agenda.due
    kinds = (AccountKind.GIRO, AccountKind.ARREARS)
    books = balances.books({leg.deal.bank_id for leg in legs}, kinds=kinds)
    approvals = by_subject(agenda.approvals)
    partners = _rollover_partners(legs)
    threshold = DeskSettings.load().approval_threshold
    paid_in: defaultdict[tuple[int, str], Decimal] = defaultdict(Decimal)
    paid_out: defaultdict[tuple[int, str], Decimal] = defaultdict(Decimal)
    rows = []
    for leg in legs:
        deal, book = leg.deal, books[leg.deal.bank_id]
        account = (deal.bank_id, deal.currency)
        giro = book.held(AccountKind.GIRO, deal.currency)
        row = Readiness(leg, giro, approvals.get(str(deal)), partners.get(deal.pk))
        row.needs_approval = max(deal.nominal, leg.amount * (deal.fx_rate or 1)) >= threshold
        if leg.action == Action.FIRST_LEG:
            paid_in[account] += leg.amount
        else:
            incoming = max(ZERO, paid_in[account] - book.held(AccountKind.ARREARS, deal.currency))
            lacking = leg.amount - (giro - paid_out[account])
            row.short = max(ZERO, lacking - incoming)
            row.needs_first_legs = lacking > 0 and not row.short
            if not row.short:
                paid_out[account] += leg.amount
        rows.append(row)
    shortfalls = {row.leg.deal: row.short for row in rows}
    for row in rows:
        if row.settles_with:  # The two legs of a rollover settle together or not at all.
            row.short = row.short or shortfalls[row.settles_with]
    return rows


def _rollover_partners(legs: list[Leg]) -> dict[int, Deal]:
    maturing = {leg.deal.pk: leg.deal for leg in legs if leg.action == Action.SECOND_LEG}
    partners: dict[int, Deal] = {}
    for leg in legs:
        if leg.action == Action.FIRST_LEG and leg.deal.rolled_from_id in maturing:
            earlier = maturing[leg.deal.rolled_from_id]
            partners |= {leg.deal.pk: earlier, earlier.pk: leg.deal}
    return partners
