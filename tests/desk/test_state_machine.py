"""Random weeks at a desk, with the books checked from their raw lines after every step.

REPODESK_TEST_ROUNDS=100 makes it a long search.
"""

import os
from collections import Counter
from contextlib import suppress
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import filterfalse, pairwise

from django.db import transaction
from django.db.models import Q
from hypothesis import Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from deals import desk as actions
from deals.core.refusal import Refusal
from deals.desk.repos.timing import effective_date
from deals.ledger.balances import book
from deals.ledger.models import Entry, Line
from deals.models import (
    OPEN_STATES,
    Action,
    Approval,
    ApprovalStatus,
    Deal,
    Ending,
    Event,
    Reprimand,
    Suspension,
)
from deals.models.states import FAILURES
from deals.queries.agenda import Agenda
from deals.queries.deferred import deferred
from deals.queries.portfolio import portfolio
from deals.queries.steps import unreversed
from deals.queries.verification import verify
from deals.reference.models import Bank, FxRate, Holiday, Price
from deals.reports.income import income
from deals.reports.outstanding import outstanding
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
from tests.small_market import COUPON_DATE, HALF_YEARS_COUPON, SERIES, two_banks_before_a_coupon

LEAST_ROUNDS = int(os.environ.get("REPODESK_TEST_ROUNDS", 1))
MOST_ROUNDS = LEAST_ROUNDS + 40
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
MUST_REACH = {
    *(f"started {facility}" for facility in FACILITIES),
    *(f"ended {ending}" for ending in Ending),
    *(
        f"did {action}"
        for action in Action
        if not action.endswith(("table", "redemption", "payments"))
        and not action.startswith(("left-out", "bring-", "opening-"))
        and action not in (Action.RECONCILE, Action.BOOK_DIFFERENCES, Action.EXPLAIN)
    ),
    *(f"request {status}" for status in ApprovalStatus if status != "waiting"),
    "rolled over",
    "collected arrears",
    *(f"undid {action}" for action in ("second-leg", "sell-outright", "fail-first-leg")),
    "ended as of an earlier day",
}

banks = st.sampled_from("AB")
# The approval threshold lies below the last.
sizes = st.sampled_from([BILLION, 2 * BILLION, 1_000_000, 6 * BILLION])
moves = st.sampled_from(["second-leg", "sell-outright", "withdraw", "first-leg", "fail-first-leg"])


def open_deals():
    return list(Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"))


def ended_deals():
    return list(Deal.objects.exclude(ending__in=["", "voided", "withdrawn"]).order_by("-pk"))


def waiting():
    return list(Approval.objects.filter(status="waiting").order_by("pk"))


def leaves_the_coupon_to_the_bank(resale):
    sale = resale.deal.events.filter(action="sell-outright", pk__lt=resale.pk).last()
    return resale.inputs["series"] in sale.inputs.get("coupons_kept", ())


def records_before(day):
    return [
        list(model.objects.filter(date__lt=day).order_by("pk").values_list())
        for model in (Entry, Line, Event)
    ]


class Weeks(RuleBasedStateMachine):
    def __init__(self, desk, reached):
        super().__init__()
        self.desk, self.reached = desk, reached
        self.savepoint = transaction.savepoint()
        self.closed_records = records_before(desk.today)
        self.closed_reports, self.coupons_due = {}, Counter()

    def teardown(self):
        problems = verify().problems
        for deal in Deal.objects.select_related("facility"):
            self.reached[f"ended {deal.ending}"] += 1
            self.reached[f"started {deal.facility.code}"] += bool(deal.start_date)
            self.reached["rolled over"] += bool(deal.start_date and deal.rolled_from_id)
        self.reached.update(f"did {event.action}" for event in Event.objects.all())
        for event in Event.objects.all():
            self.reached[f"undid {event.inputs.get('undone')}"] += 1
            self.reached["ended as of an earlier day"] += bool(
                event.ending and "as_of" in event.inputs
            )
        self.reached.update(f"request {each.status}" for each in Approval.objects.all())
        self.reached["collected arrears"] += Entry.objects.filter(kind="collection").count()
        transaction.savepoint_rollback(self.savepoint)
        assert problems == []

    def attempt(self, instruction, *, approved=False):
        with suppress(Refusal):
            result = self.desk.commit(instruction)
            if approved and isinstance(result, Approval):
                actions.approve(result, by=self.desk.supervisor)

    def proposal(self, data, facility, **more):
        bank, series, tenors = FACILITIES[facility]
        lots = [(each, data.draw(sizes)) for each in series[: data.draw(st.integers(1, 2))]]
        terms = ringgit(lots[0][1] // 5000) if facility == "ccr-myr" else {"facility": facility}
        terms["tenor"] = data.draw(st.sampled_from(tenors))
        return proposal(*lots, bank=bank, settle_first_leg=data.draw(st.booleans()), **terms | more)

    @initialize(data=st.data(), custody=st.sampled_from([True, True, False]))
    def open_with_some_deals(self, data, custody):
        self.custody = custody
        self.desk.settings(custody=custody)
        self.propose(data, data.draw(st.permutations(list(FACILITIES)))[:4])

    @rule(data=st.data(), facilities=st.sets(st.sampled_from(list(FACILITIES)), min_size=1))
    def propose(self, data, facilities):
        for facility in sorted(facilities):
            self.attempt(self.proposal(data, facility))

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
                self.desk.on_tender(struck)
            request = self.desk.on_tender(allotting(tender, data.draw(sizes)))
            if data.draw(st.integers(0, 3)) < 3:
                actions.approve(request, by=self.desk.supervisor)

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
        self.attempt(self.proposal(data, deal.facility.code, rolls_over=deal.pk))

    @rule(bank=banks, asset=st.sampled_from(["IDR", "MYR", *SERIES]), size=sizes, out=st.booleans())
    def deposit_or_withdraw(self, bank, asset, size, out):
        self.attempt(transfer(asset, size, bank=bank, action="withdrawal" if out else "deposit"))

    @rule(bank=banks, number=st.integers(1, 6), approved=st.booleans())
    def reverse(self, bank, number, approved):
        self.attempt(actions.Reversal(bank=bank, entry=number, reason="Wrong."), approved=approved)

    def correct(self, instruction, bank):
        """The deposit that a refusal names must be enough."""
        funded = set()
        while True:
            try:
                self.desk.correct(instruction)
                return
            except Refusal as refusal:
                if not refusal.shortfall:
                    return
                asset, amount = refusal.shortfall
                assert asset not in funded
                funded.add(asset)
                self.attempt(transfer(asset, amount, bank=bank.code), approved=True)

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
        failure = "fail-first-leg" if deal.state == "proposed" else "sell-outright"
        self.attempt(transition(failure, deal, early=True), approved=True)
        if overnight:
            self.finish_the_day(data, far=False, price="100")
        self.correct(correction("undo", deal), deal.bank)

    @precondition(lambda self: portfolio(on=self.desk.today).rows)
    @rule(data=st.data(), size=sizes, by_mistake=st.booleans())
    def resell(self, data, size, by_mistake):
        deal = data.draw(st.sampled_from(portfolio(on=self.desk.today).rows)).bought.lot.deal
        self.attempt(resale(deal, min(size, deal.lots[0].nominal), 101), approved=True)
        if by_mistake and (event := Event.objects.filter(action="resale").first()):
            self.attempt(reversal(event), approved=True)

    @rule(data=st.data(), code=banks, amount=st.sampled_from([1000, -1000, 10_000_000]))
    def adjust_or_lift(self, data, code, amount):
        bank = Bank.objects.get(code=code)
        kinds = ["fee", "penalty", "compensation", "write-off"]
        lifts = map(lift, [*bank.reprimands.all(), *bank.suspensions.all()])
        choices = [*lifts, adjustment(data.draw(st.sampled_from(kinds)), amount, bank=code)]
        self.correct(data.draw(st.sampled_from(choices)), bank)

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
                    self.attempt(self.proposal(data, facility, rolls_over=leg.deal.pk))
                case _:
                    self.settle(leg)
        for tender in agenda.tenders:
            self.desk.on_tender(actions.Cancellation(tender=tender.pk, reason="Too late."))
        held = self.whole_nominals()
        self.desk.close(agenda.next_leg.due_date if far and agenda.next_leg else None)
        if agenda.on < COUPON_DATE <= self.desk.today:
            self.coupons_due = held
        self.closed_reports[agenda.on] = self.reports(agenda.on)
        self.check_the_reports()
        self.closed_records = records_before(self.desk.today)
        for series in SERIES:
            self.desk.price(series, price)
        self.desk.fx("3445.51")

    def whole_nominals(self):
        """Free, reserved, under repo or the desk's: all that has come in from outside.

        And what the desk has resold without its coupon.
        """
        held = Counter()
        for line in Line.objects.filter(account__kind="outside", account__asset__in=SERIES):
            held[line.account.bank_id, line.account.asset] -= line.amount
        for each in unreversed(Event.objects.all()):
            if each.action == "resale" and leaves_the_coupon_to_the_bank(each):
                held[each.bank_id, each.inputs["series"]] += Decimal(each.inputs["nominal"])
        return held

    def reports(self, day):
        earned = income(start_date=day, end_date=day).by("deal")
        out = outstanding(on=day)
        assert all(check.agrees for check in out.checks)
        lent = Counter()
        for line in Line.objects.filter(account__kind="receivable", date__lte=day):
            lent[line.entry.deal_number] += line.amount
        assert {row.deal.pk: row.deal.first_leg for row in out.rows} == +lent
        return earned, [(row.deal.pk, row.accrued_fee) for row in out.rows], out.arrears

    def check_the_reports(self):
        first, today = min(self.closed_reports), self.desk.today
        assert self.reports(first) == self.closed_reports[first]
        earned, expected = Counter(), Counter()
        ends = [first - timedelta(1), *self.closed_reports, today]
        for before, last in pairwise(ends):
            for row in income(start_date=before + timedelta(1), end_date=last).by("total"):
                earned[row.currency] += row.figures.fee_earned
        for deal in Deal.objects.exclude(start_date=None).exclude(ending="voided"):
            days = min(today + timedelta(1), deal.maturity_date) - deal.value_date
            base = deal.nominal if deal.facility.code == "sbsn" else deal.first_leg
            accrued = base * deal.rate * days.days / (36500 if deal.fx_rate else 36000)
            fee = accrued.quantize(Decimal("0.01"), ROUND_HALF_UP) if deal.is_open else deal.fee
            expected[deal.currency] += fee
        assert earned == expected

    def fail(self, deal):
        if cash := book(deal.bank_id).held("giro", "IDR"):
            drain = transfer("IDR", cash, bank=deal.bank.code, action="withdrawal")
            self.attempt(drain, approved=True)
        failure = "fail-first-leg" if deal.state == "proposed" else "sell-outright"
        day = effective_date(deal, on=self.desk.today)
        # A rebooked tenor can end on a day that the desk passed over.
        for lot in deal.lots:
            Price.objects.get_or_create({"price": 100}, security=lot.security, date=day)
        FxRate.objects.get_or_create({"selling_rate": 3440}, date=day)
        self.attempt(transition(failure, deal), approved=True)

    def settle(self, leg):
        if owing := leg.deal if leg.action == "second-leg" else leg.deal.rolled_from:
            self.fund(owing)
        result = self.desk.commit(transition(leg.action, leg.deal))
        if isinstance(result, Approval):
            actions.approve(result, by=self.desk.supervisor)

    def fund(self, deal):
        enough = deal.second_leg + book(deal.bank_id).held("arrears", deal.currency)
        self.attempt(transfer(deal.currency, enough, bank=deal.bank.code), approved=True)

    @invariant()
    def the_books_agree_with_the_deals(self):
        booked, by_asset, expected = Counter(), Counter(), Counter()
        columns = ("account__bank", "account__kind", "account__asset", "amount")
        for bank, kind, asset, amount in Line.objects.values_list(*columns):
            booked[bank, kind, asset] += amount
            by_asset[asset] += amount
        assert not any(by_asset.values())
        for (_bank, kind, _asset), amount in booked.items():
            if kind == "giro":
                assert amount <= 0  # In credit, as the central bank sees it.
            elif kind in {"free", "reserved", "under-repo", "arrears"}:
                assert amount >= 0
        for deal in Deal.objects.filter(state="first_leg").prefetch_related("collateral"):
            expected[deal.bank_id, "receivable", deal.currency] += deal.first_leg
            for lot in deal.lots:
                expected[deal.bank_id, "under-repo", lot.series] += lot.nominal
        lent = {key: x for key, x in booked.items() if x and key[1] in {"receivable", "under-repo"}}
        assert lent == dict(expected)

    @invariant()
    def income_and_reprimands_are_those_of_the_deals_that_stand(self):
        fees, penalties, reprimanded = Counter(), Counter(), set()
        for deal in ended_deals():
            fees[deal.bank_id, deal.currency] += deal.fee if deal.start_date else 0
            for charge in ("penalty", "price_fall_charge"):
                penalties[deal.bank_id, "IDR"] += Decimal(deal.figures.get(charge, 0))
            reprimanded |= {deal.pk} if deal.ending in FAILURES else set()
        for deal, due in deferred(on=self.desk.today):
            assert deal.facility.code not in ("sbsn", "ccr-myr", "conventional")
            penalties[deal.bank_id, "IDR"] -= due.charges
        lines = Line.objects.exclude(entry__kind="adjustment").exclude(
            entry__reverses__kind="adjustment"
        )
        for kind, expected in (("fee-income", fees), ("penalty-income", penalties)):
            booked = Counter()
            for line in lines.filter(account__kind=kind).select_related("account"):
                booked[line.account.bank_id, line.account.asset] -= line.amount
            assert booked == expected
        lifted = Reprimand.ever.filter(lifted_by__action="lift").values_list("deal", flat=True)
        standing = set(Reprimand.objects.values_list("deal", flat=True))
        assert reprimanded - set(lifted) <= standing <= reprimanded
        for each in Suspension.objects.all():
            assert sum(x.failed_on <= each.date for x in each.bank.reprimands.all()) >= 3

    @invariant()
    def with_custody_each_coupon_is_paid_once_on_the_whole_nominal(self):
        if not self.custody:
            return
        paid, due = Counter(), Counter()
        lines = Line.objects.filter(account__kind="outside")
        for line in lines.filter(Q(entry__kind="coupon") | Q(entry__reverses__kind="coupon")):
            paid[line.account.bank_id] += line.amount
        for (bank, series), nominal in self.coupons_due.items():
            due[bank] += nominal * HALF_YEARS_COUPON[series]
        # A transfer that has been reversed since was never made.
        undone = Line.objects.filter(date__gte=COUPON_DATE, entry__reverses__date__lt=COUPON_DATE)
        for line in undone.filter(account__kind="outside", account__asset__in=SERIES):
            if line.entry.reverses.kind in ("deposit", "withdrawal"):
                due[line.account.bank_id] -= line.amount * HALF_YEARS_COUPON[line.account.asset]
        # What was resold before the coupon date, by a mistake since reversed, was the desk's too.
        for undone in Event.objects.filter(action="reversal", date__gte=COUPON_DATE):
            resales = Event.objects.filter(action="resale", date__lt=COUPON_DATE)
            resales = resales.filter(pk__in=undone.takes_back)
            for each in filterfalse(leaves_the_coupon_to_the_bank, resales):
                rate = HALF_YEARS_COUPON[each.inputs["series"]]
                due[each.bank_id] += Decimal(each.inputs["nominal"]) * rate
        assert paid == due

    @invariant()
    def no_giro_holds_cash_beside_arrears(self):
        for bank in Bank.objects.all():
            held = book(bank.pk)
            assert not (held.held("giro", "IDR") and held.held("arrears", "IDR"))

    @invariant()
    def closed_days_are_unchanged(self):
        assert records_before(self.desk.today) == self.closed_records


def test_random_weeks_keep_the_books_right(db):
    desk, reached = two_banks_before_a_coupon(tenors=FACILITIES["ccr-myr"][2]), Counter()
    for number in range(MOST_ROUNDS):
        run_state_machine_as_test(
            seed(number)(lambda: Weeks(desk, reached)),
            settings=settings(max_examples=4, stateful_step_count=20, phases=[Phase.generate]),
        )
        if number + 1 >= LEAST_ROUNDS and set(+reached) >= MUST_REACH:
            break
    assert MUST_REACH - set(+reached) == set()
