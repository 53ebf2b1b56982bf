"""Planning an allotment: each winning bid becomes a proposal, at its own rate."""

from decimal import Decimal

from calculations.money import total
from calculations.quotes import amount_figures
from calculations.tenders import allot
from deals.core import validators
from deals.core.refusal import Refusal
from deals.desk.drafting.instructions import Allotting, Lot, checked
from deals.desk.repos import eligibility, proposing
from deals.desk.repos.proposing import Proposal
from deals.desk.tenders.bidding import Bidders
from deals.desk.tenders.plans import TenderPlan
from deals.models import Bid
from deals.models.inputs import AllotmentInputs
from deals.queries.tenders import Award, bids_in, cash_of


def plan_allotment(plan: TenderPlan, asked: Allotting) -> None:
    if asked.amount:
        checked(validators.positive_amount, asked.amount)
    bids = list(bids_in(plan.tender).filter(struck_for=""))
    result = allot([bid.offer for bid in bids], asked.amount)
    won = list(zip(bids, result.shares, strict=True))
    bidders = Bidders(plan.tender, list(dict.fromkeys(bid.bank for bid, share in won if share)))
    for bid, share in won:
        try:
            plan.awards.append(Award(bid, share, _propose(bidders, bid, share) if share else None))
        except Refusal as refusal:
            plan.awards.append(Award(bid, share))
            named = Refusal(refusal.code, f"{bid}: {refusal}", missing=refusal.missing)
            plan.obstacles.append((bid, named))
    plan.proposals = [each for each in bidders.plans.values() if each.acts]
    for each in plan.proposals:
        plan.warnings += [x for x in each.warnings if x not in plan.warnings]
        plan.notes += [x for x in each.notes if x not in plan.notes]
        lent = total(act.deal.first_leg for act in each.acts if act.deal)
        if excess := eligibility.over_limit_with(each.bank, lent):
            plan.obstacles.append((None, Refusal("over_limit", excess)))
    plan.typed_inputs = AllotmentInputs(tender=plan.tender.pk, amount=asked.amount)
    plan.working = result.working
    plan.figures = amount_figures(
        total_bid=result.total_bid,
        total_allotted=result.total_allotted,
        stop_out_rate=result.stop_out_rate,
        average_rate=result.average_rate,
        first_legs=cash_of(plan.awards),
    )


def _propose(bidders: Bidders, bid: Bid, nominal: Decimal) -> Decimal:
    """Add a winning bid's proposal to its bank's plan, and return the deal's first leg."""
    tender, plan = bidders.tender, bidders.admitted(bid.bank.code)
    proposal = Proposal(
        bank=bid.bank.code,
        facility=tender.facility.code,
        tenor=tender.tenor,
        securities=(Lot(series=bid.security.series, nominal=nominal),),
    )
    dates = proposing.Dates(tender.date, tender.value_date, tender.maturity_date)
    deal, working = proposing.priced_deal(plan, bidders.terms, proposal, dates, bid=bid)
    proposing.reserve(plan, deal, working, carried={})
    return deal.first_leg
