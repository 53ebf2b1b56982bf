"""What the desk's people may do in a week, as the rules of a state machine."""

from contextlib import suppress
from datetime import timedelta

from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
)

from deals import desk as actions
from deals.core.refusal import Refusal
from deals.desk.repos.timing import effective_date
from deals.ledger.balances import book
from deals.models import (
    OPEN_STATES,
    Approval,
    Deal,
    Event,
)
from deals.queries.agenda import Agenda
from deals.queries.portfolio import portfolio
from deals.reference.models import Bank, FxRate, Holiday, Price
from tests.desk.weeks.checks import ended_deals
from tests.sample_desk import (
    BILLION,
    adjustment,
    allotting,
    correction,
    lift,
    proposal,
    rebooking,
    resale,
    reversal,
    ringgit,
    transfer,
    transition,
)
from tests.small_market import SERIES

# The bank, the series and the tenors of each facility's deals.
FACILITIES = {
    "sbsn": ("A", SERIES[:1], ("7D", "1D")),
    "ccr-myr": ("A", SERIES, ("7D", "1M")),
    "conventional": ("B", SERIES, ("1D",)),
    "lending": ("B", SERIES, ("1D",)),
    "financing": ("A", SERIES[:1], ("1D",)),
    "term-repo": ("B", SERIES, ("7D", "1M")),
    "sharia-term-repo": ("A", SERIES[:1], ("7D", "1D")),
}
BY_TENDER = ["term-repo", "sharia-term-repo"]

banks = st.sampled_from("AB")
sizes = st.sampled_from([BILLION, 2 * BILLION, 1_000_000, 6 * BILLION])
"""Only the last is over the approval threshold."""
moves = st.sampled_from(["second-leg", "sell-outright", "withdraw", "first-leg", "fail-first-leg"])


def open_deals():
    return list(Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"))


def waiting():
    return list(Approval.objects.filter(status="waiting").order_by("pk"))


def failure_of(deal):
    return "fail-first-leg" if deal.state == "proposed" else "sell-outright"


class Steps(RuleBasedStateMachine):
    """Most rules only attempt an action, since a refusal is a sound answer too."""

    def __init__(self, desk):
        super().__init__()
        self.desk = desk

    # Deals.

    @initialize(data=st.data(), custody=st.sampled_from([True, True, False]))
    def open_with_some_deals(self, data, custody):
        self.has_custody = custody
        self.desk.settings(custody=custody)
        self.propose(data, data.draw(st.permutations(list(FACILITIES)))[:4])

    @rule(data=st.data(), facilities=st.sets(st.sampled_from(list(FACILITIES)), min_size=1))
    def propose(self, data, facilities):
        for facility in sorted(facilities):
            self.attempt(self.any_proposal(data, facility))

    @rule(data=st.data(), facility=st.sampled_from(BY_TENDER), lag=st.integers(0, 1))
    def run_a_tender(self, data, facility, lag):
        bank, series, tenors = FACILITIES[facility]
        terms = {"tenor": data.draw(st.sampled_from(tenors)), "value_lag_days": lag}
        bids = [(bank, each, 2 * BILLION, rate) for each in series for rate in (5, "5.25")]
        with suppress(Refusal):
            tender = self.desk.announce(*bids, facility=facility, **terms)
            if data.draw(st.booleans()):
                struck = actions.StrikeOut(
                    tender=tender.pk, bid=tender.bids.last().pk, reason="No."
                )
                self.desk.commit(struck)
            request = self.desk.commit(allotting(tender, data.draw(sizes)))
            if data.draw(st.integers(0, 3)) < 3:  # Otherwise it is left waiting.
                self.desk.approve(request)

    @precondition(lambda _: open_deals())
    @rule(data=st.data(), tries=st.lists(moves, min_size=1, max_size=3))
    def try_any_moves(self, data, tries):
        deal = data.draw(st.sampled_from(open_deals()))
        for action in tries:
            self.attempt(transition(action, deal, early=data.draw(st.booleans())))

    @precondition(lambda _: open_deals())
    @rule(data=st.data(), by_sale=st.booleans())
    def end_early(self, data, by_sale):
        deal = data.draw(st.sampled_from(open_deals()))
        if deal.state == "proposed":
            self.attempt(transition("withdraw", deal))
        elif by_sale:
            self.attempt(transition("sell-outright", deal, early=True))
        else:
            self.fund(deal)
            self.attempt(transition("second-leg", deal, early=True))

    @precondition(lambda _: open_deals())
    @rule(data=st.data())
    def roll_over(self, data):
        deal = data.draw(st.sampled_from(open_deals()))
        self.attempt(self.any_proposal(data, deal.facility.code, rolls_over=deal.pk))

    @precondition(lambda self: portfolio(on=self.desk.today).rows)
    @rule(data=st.data(), size=sizes, by_mistake=st.booleans())
    def resell(self, data, size, by_mistake):
        deal = data.draw(st.sampled_from(portfolio(on=self.desk.today).rows)).bought.lot.deal
        self.attempt(resale(deal, min(size, deal.lots[0].nominal), 101), approved=True)
        if by_mistake and (event := Event.objects.filter(action="resale").first()):
            self.attempt(reversal(event), approved=True)

    @rule(bank=banks, asset=st.sampled_from(["IDR", "MYR", *SERIES]), size=sizes, out=st.booleans())
    def deposit_or_withdraw(self, bank, asset, size, out):
        self.attempt(transfer(asset, size, bank=bank, action="withdrawal" if out else "deposit"))

    # Corrections.

    @rule(bank=banks, number=st.integers(1, 6), approved=st.booleans())
    def reverse(self, bank, number, approved):
        self.attempt(actions.Reversal(bank=bank, entry=number, reason="Wrong."), approved=approved)

    @precondition(lambda _: open_deals())
    @rule(data=st.data(), size=sizes, by_void=st.booleans())
    def void_or_rebook(self, data, size, by_void):
        deal = data.draw(st.sampled_from(open_deals()))
        tenor = data.draw(st.sampled_from(FACILITIES[deal.facility.code][2]))
        changed = rebooking(deal, (deal.lots[0].series, size), tenor=tenor)
        self.correct(correction("void", deal) if by_void else changed, deal.bank)

    @precondition(lambda _: ended_deals())
    @rule(data=st.data())
    def undo(self, data):
        deal = data.draw(st.sampled_from(ended_deals()))
        self.correct(correction("undo", deal), deal.bank)

    @precondition(lambda _: open_deals())
    @rule(data=st.data(), overnight=st.booleans())
    def fail_by_mistake(self, data, overnight):
        deal = data.draw(st.sampled_from(open_deals()))
        self.attempt(transition(failure_of(deal), deal, early=True), approved=True)
        if overnight:
            self.finish_the_day(data, far=False, price="100")
        self.correct(correction("undo", deal), deal.bank)

    @rule(data=st.data(), code=banks, amount=st.sampled_from([1000, -1000, 10_000_000]))
    def adjust_or_lift(self, data, code, amount):
        bank = Bank.objects.get(code=code)
        kinds = ["fee", "penalty", "compensation", "write-off"]
        lifts = map(lift, [*bank.reprimands.all(), *bank.suspensions.all()])
        choices = [*lifts, adjustment(data.draw(st.sampled_from(kinds)), amount, bank=code)]
        self.correct(data.draw(st.sampled_from(choices)), bank)

    # Approvals, and the close.

    @precondition(lambda _: waiting())
    @rule(data=st.data())
    def decide(self, data):
        approval, supervisor = data.draw(st.sampled_from(waiting())), self.desk.supervisor
        match data.draw(st.sampled_from(["approve", "reject", "take back"])):
            case "approve":
                with suppress(Refusal):
                    actions.approve(approval, by=supervisor)
            case "reject":
                actions.reject(approval, by=supervisor, reason="No.")
            case "take back":
                actions.take_back(approval, by=self.desk.operator)

    @rule(days=st.integers(1, 7), calendar=st.sampled_from(["jakarta", "kuala-lumpur"]))
    def declare_a_holiday(self, days, calendar):
        Holiday.objects.get_or_create(date=self.desk.today + timedelta(days), calendar=calendar)

    @rule(data=st.data(), far=st.booleans(), price=st.sampled_from(["80", "100", "103.125"]))
    def finish_the_day(self, data, far, price):
        """Whatever came before, the desk's own actions must be enough to get the day closed."""
        while (agenda := Agenda(on=self.desk.today)).approvals or agenda.due:
            if agenda.approvals:
                self.decide(data)
                continue
            leg = agenda.due[0]
            match data.draw(st.sampled_from(["settle", "settle", "fail", "roll over"])):
                case "fail":
                    self.fail(leg.deal)
                case "roll over" if leg.action == "second-leg":
                    facility = leg.deal.facility.code
                    self.attempt(self.any_proposal(data, facility, rolls_over=leg.deal.pk))
                case _:
                    self.settle(leg)
        for tender in agenda.tenders:
            self.desk.commit(actions.Cancellation(tender=tender.pk, reason="Too late."))
        self.close(agenda.next_leg.due_date if far and agenda.next_leg else None)
        for series in SERIES:
            self.desk.price(series, price)
        self.desk.fx("3445.51")

    # What the rules share.

    def close(self, to):
        self.desk.close(to)

    def attempt(self, instruction, *, approved=False):
        with suppress(Refusal):
            result = self.desk.commit(instruction)
            is_early = getattr(instruction, "early", False)
            if (approved or is_early) and isinstance(result, Approval):
                self.desk.approve(result)

    def any_proposal(self, data, facility, **more):
        bank, series, tenors = FACILITIES[facility]
        lots = [(each, data.draw(sizes)) for each in series[: data.draw(st.integers(1, 2))]]
        terms = ringgit(lots[0][1] // 5000) if facility == "ccr-myr" else {"facility": facility}
        terms["tenor"] = data.draw(st.sampled_from(tenors))
        return proposal(*lots, bank=bank, settle_first_leg=data.draw(st.booleans()), **terms | more)

    def correct(self, instruction, bank):
        """Have it approved, making any deposit that a refusal names. One must be enough."""
        funded = set()
        while True:
            try:
                self.desk.correct(instruction)
                return
            except Refusal as refusal:
                if not refusal.shortfall:
                    return
                _bank, asset, amount, as_of = refusal.shortfall
                if as_of:
                    return
                assert asset not in funded
                funded.add(asset)
                self.attempt(transfer(asset, amount, bank=bank.code), approved=True)

    def fail(self, deal):
        """Fail the leg that is due, on an empty giro, so that arrears come of it."""
        if cash := book(deal.bank_id).held("giro", "IDR"):
            drain = transfer("IDR", cash, bank=deal.bank.code, action="withdrawal")
            self.attempt(drain, approved=True)
        day = effective_date(deal, on=self.desk.today)
        # A rebooked tenor can end on a day that the desk passed over.
        for lot in deal.lots:
            Price.objects.get_or_create({"price": 100}, security=lot.security, date=day)
        FxRate.objects.get_or_create({"selling_rate": 3440}, date=day)
        self.attempt(transition(failure_of(deal), deal), approved=True)

    def settle(self, leg):
        if owing := leg.deal if leg.action == "second-leg" else leg.deal.rolled_from:
            self.fund(owing)
        result = self.desk.commit(transition(leg.action, leg.deal))
        if isinstance(result, Approval):
            self.desk.approve(result)

    def fund(self, deal):
        enough = deal.second_leg + book(deal.bank_id).held("arrears", deal.currency)
        self.attempt(transfer(deal.currency, enough, bank=deal.bank.code), approved=True)
