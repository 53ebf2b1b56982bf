"""Entering bids, each checked as it arrives, and allotting among them."""

from collections import Counter
from collections.abc import Collection, Iterable
from decimal import Decimal
from statistics import median_low
from typing import Any, Literal, Self

from django.utils.translation import gettext as _
from pydantic import Field

from calculations.money import MAX_AMOUNT, ZERO, exact, total
from calculations.quotes import amount_figures
from calculations.tenders import RATE_STEP, allot
from deals.core import formats, validators
from deals.core.records import summed
from deals.core.refusal import Refusal
from deals.desk.drafting import values
from deals.desk.drafting.declaring import Route
from deals.desk.drafting.joint_plans import Books
from deals.desk.drafting.plans import Plan
from deals.desk.repos import eligibility, proposing
from deals.desk.repos.proposing import Proposal
from deals.desk.tenders.announcing import OnATender, TenderPlan
from deals.ledger.chart import AccountKind
from deals.models import Bid, Tender
from deals.models.inputs import AllotmentInputs, BidInputs
from deals.queries.tenders import Award, bids_in, cash_of
from deals.reference import lookups
from deals.reference.models import Bank, MadeBy
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE

MAX_BIDS = 2000
MOST_WARNINGS = 20


class Bidders:
    def __init__(self, tender: Tender, banks: Collection[Bank]) -> None:
        on, self.tender = tender.date, tender
        self.terms = lookups.terms_in_force(tender.facility.code, on=on)
        eligibility.check_made(self.terms, MadeBy.TENDER, on=on)
        books = Books((bank.pk for bank in banks), on=on)
        self.controls = books.controls
        self.plans = {bank.code: books.plan_for(bank) for bank in banks}
        self._admitted: set[str] = set()

    def admitted(self, code: str) -> Plan:
        plan = self.plans.get(code) or self.plans[lookups.bank_by_code(code).code]
        if code not in self._admitted:
            eligibility.check_bank(plan, self.terms)
            self._admitted.add(code)
        return plan


class NewBid(values.Data):
    bank: str
    series: str
    nominal: values.Amount
    rate: values.Percent | None = Field(None, description="For a variable-rate tender only.")
    row: values.RowNumber = None


class Bidding(OnATender):
    """Enter bids: all of them, or none. A bid reserves no securities."""

    action: Literal["bid"] = "bid"
    bids: tuple[NewBid, ...]
    how_read: str = ""
    """For bids from a file, this tells the allotment's approver how it was read."""

    routes = (Route("bid", "/tenders/{id}/bids", about="Enter a bank's bid.", body=NewBid),)

    @classmethod
    def from_request(cls, **sent: Any) -> Self:
        tender, _action = sent.pop("tender"), sent.pop("action")
        return cls(tender=tender, bids=(NewBid(**sent),))

    def draw_up(self, plan: TenderPlan) -> None:
        plan.typed_inputs = BidInputs(tender=plan.tender.pk, how_read=self.how_read)
        earlier = list(bids_in(plan.tender))
        if not self.bids:
            raise Refusal("invalid", _("Enter at least one bid."))
        if len(earlier) + len(self.bids) > MAX_BIDS:
            message = _("A tender takes at most %(most)s bids, and this one has %(count)s.")
            counts = formats.number(MAX_BIDS), formats.number(len(earlier))
            raise Refusal("too_many_bids", message, most=counts[0], count=counts[1])
        for asked in self.bids:
            values.check_texts(asked)
        codes = {asked.bank.strip().upper() for asked in self.bids}
        bidders = Bidders(plan.tender, list(Bank.objects.filter(code__in=codes)))
        for asked in self.bids:
            try:
                plan.awards.append(Award(_checked_bid(bidders, asked)))
            except Refusal as refusal:
                where = _("Row %(row)s:") % {"row": asked.row} if asked.row else ""
                named = Refusal(refusal.code, f"{where} {refusal}".strip(), missing=refusal.missing)
                plan.obstacles.append((None, named))
        new, live = [x.bid for x in plan.awards], [x for x in earlier if not x.struck_for]
        if total(bid.nominal for bid in [*live, *new]) > MAX_AMOUNT:
            message = _("A tender's bids can add up to at most %(limit)s.")
            raise Refusal("amount_too_large", message, limit=formats.nominal(MAX_AMOUNT))
        warnings = [*_short_holdings(bidders, live, new), *_odd_bids(bidders, live, new)]
        plan.warnings = formats.first_few(warnings, MOST_WARNINGS)


class StrikeOut(OnATender):
    """Strike a bid out. It stays on the list, with the reason."""

    action: Literal["strike-bid"] = "strike-bid"
    bid: int
    reason: values.Reason

    routes = (Route("strike-bid", "/tenders/{id}/bids/{bid_id}/strike", 200),)

    def draw_up(self, plan: TenderPlan) -> None:
        values.require_reason(self.reason)
        plan.note = self.reason
        if not (bid := bids_in(plan.tender).filter(pk=self.bid, struck_for="").first()):
            message = _("%(tender)s has no such bid, or it is struck out already.")
            raise Refusal("unknown_bid", message, tender=plan.tender)
        plan.awards, plan.typed_inputs = [Award(bid)], BidInputs(tender=plan.tender.pk)


class Allotting(OnATender):
    """Ask a supervisor to approve an allotment. Each winning bid becomes a proposal, or none."""

    action: Literal["allot"] = "allot"
    amount: values.AmountOrZero = Field(description="The nominal to allot.")

    routes = (Route("allot", "/tenders/{id}/allot", 200),)

    def draw_up(self, plan: TenderPlan) -> None:
        if self.amount:
            values.checked(validators.positive_amount, self.amount)
        bids = list(bids_in(plan.tender).filter(struck_for=""))
        result = allot([bid.offer for bid in bids], self.amount)
        won = list(zip(bids, result.shares, strict=True))
        bidders = Bidders(plan.tender, list(dict.fromkeys(bid.bank for bid, share in won if share)))
        for bid, share in won:
            first_leg = None
            try:
                first_leg = _propose(bidders, bid, share) if share else None
            except Refusal as refusal:
                named = Refusal(refusal.code, f"{bid}: {refusal}", missing=refusal.missing)
                plan.obstacles.append((bid, named))
            plan.awards.append(Award(bid, share, first_leg))
        plan.bank_plans = [each for each in bidders.plans.values() if each.acts]
        for each in plan.bank_plans:
            plan.warnings += [x for x in each.warnings if x not in plan.warnings]
            plan.notes += [x for x in each.notes if x not in plan.notes]
            lent = total(act.deal.first_leg for act in each.acts if act.deal)
            if excess := eligibility.over_limit_with(each.bank, lent):
                plan.obstacles.append((None, Refusal("over_limit", excess)))
        if (target := plan.tender.target) and result.total_allotted > target:
            message = _("This allots %(allotted)s, which is above the target of %(target)s.")
            amounts = formats.nominals(allotted=result.total_allotted, target=target)
            plan.warnings.append(message % amounts)
        plan.typed_inputs = AllotmentInputs(tender=plan.tender.pk, amount=self.amount)
        plan.working, plan.worth = result.working, result.total_allotted
        plan.figures = amount_figures(
            total_bid=result.total_bid,
            total_allotted=result.total_allotted,
            stop_out_rate=result.stop_out_rate,
            average_rate=result.average_rate,
            first_legs=cash_of(plan.awards),
        )


def _checked_bid(bidders: Bidders, asked: NewBid) -> Bid:
    tender, plan = bidders.tender, bidders.admitted(asked.bank.strip().upper())
    (security,) = plan.market.securities([asked.series])
    dates = {"value_date": tender.value_date, "maturity_date": tender.maturity_date}
    eligibility.check_security(plan, bidders.terms, security, **dates)
    values.checked(validators.whole_units, asked.nominal)
    eligibility.check_size(bidders.terms, asked.nominal)
    nominal, rate = total([asked.nominal]), _rate(tender, asked.rate)
    return Bid(tender=tender, bank=plan.bank, security=security, nominal=nominal, rate=rate)


def _rate(tender: Tender, asked: Decimal | None) -> Decimal:
    if tender.rate is not None:
        if asked not in (None, tender.rate):
            message = _("The rate is fixed at %(rate)s. Leave it out.")
            raise Refusal("invalid", message, rate=formats.percent(tender.rate, 2))
        return tender.rate
    if asked is None:
        raise Refusal("invalid", _("In a variable rate tender, each bid states its rate."))
    values.checked(PLAUSIBLE_REPO_RATE, asked)
    if exact(asked) % exact(RATE_STEP):
        message = _("A rate is bid in steps of %(step)s.")
        raise Refusal("invalid", message, step=formats.number(RATE_STEP))
    return asked.quantize(RATE_STEP)


def _short_holdings(bidders: Bidders, live: list[Bid], new: list[Bid]) -> Iterable[str]:
    in_all = summed(((x.bank, x.security), x.nominal) for x in [*live, *new])
    message = _("%(bank)s has bid %(bid)s of %(series)s in all, and has %(free)s free.")
    for bank, security in dict.fromkeys((x.bank, x.security) for x in new):
        free = bidders.plans[bank.code].before.held(AccountKind.FREE, security.series)
        if (nominal := in_all[bank, security]) > free:
            amounts = formats.nominals(bid=nominal, free=free)
            yield message % {"bank": bank, "series": security, **amounts}


def _odd_bids(bidders: Bidders, live: list[Bid], new: list[Bid]) -> Iterable[str]:
    seen = Counter((x.bank_id, x.security_id, x.offer) for x in live)
    usual = median_low(x.rate for x in [*live, *new]) if new else ZERO
    for bid in new:
        if seen[key := (bid.bank_id, bid.security_id, bid.offer)]:
            yield _("The bid %(bid)s is entered twice.") % {"bid": bid}
        seen[key] += 1
        if abs(bid.rate - usual) > bidders.controls.settings.largest_rate_move:
            about = {"bid": bid, "rate": formats.percent(usual, 2)}
            yield _("The bid %(bid)s is far from the others, at about %(rate)s.") % about


def _propose(bidders: Bidders, bid: Bid, nominal: Decimal) -> Decimal:
    tender, plan = bidders.tender, bidders.admitted(bid.bank.code)
    lots, code = (values.Lot(series=bid.security.series, nominal=nominal),), tender.facility.code
    proposal = Proposal(bank=bid.bank.code, facility=code, tenor=tender.tenor, securities=lots)
    dates = proposing.Dates(tender.date, tender.value_date, tender.maturity_date)
    deal, working = proposing.priced_deal(plan, bidders.terms, proposal, dates, bid=bid)
    proposing.reserve(plan, deal, working, carried={})
    return deal.first_leg
