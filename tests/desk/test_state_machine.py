"""Random weeks at a desk, with the books checked from their raw lines after every step.

REPODESK_TEST_ROUNDS=100 makes it a long search.
"""

import os
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

from django.db import transaction
from hypothesis import seed, settings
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
from deals.ledger.balances import book
from deals.ledger.models import Entry, Line
from deals.models import OPEN_STATES, Action, Approval, ApprovalStatus, Deal, Ending, Event
from deals.queries.agenda import Agenda
from deals.queries.verification import verify
from deals.reference.models import Bank, FacilityRate, Holiday, PolicyRate
from tests.sample_desk import BILLION, SampleDesk, proposal, ringgit, transfer, transition

LEAST_ROUNDS = int(os.environ.get("REPODESK_TEST_ROUNDS", 1))
MOST_ROUNDS = LEAST_ROUNDS + 40
SERIES = ("PBS001", "FR0044")
# The bank, the series and the tenors of each facility's deals.
FACILITIES = {
    "sbsn": ("A", SERIES[:1], ("7D", "1D")),
    "ccr-myr": ("A", SERIES, ("7D", "1M")),
    "conventional": ("B", SERIES, ("1D",)),
}
MUST_REACH = {
    *(f"started {facility}" for facility in FACILITIES),
    *(f"ended {ending}" for ending in Ending),
    *(f"did {action}" for action in Action),
    *(f"request {status}" for status in ApprovalStatus if status != "waiting"),
    "rolled over",
    "collected arrears",
}

banks = st.sampled_from("AB")
# The approval threshold lies below the last.
sizes = st.sampled_from([BILLION, 2 * BILLION, 1_000_000, 6 * BILLION])
moves = st.sampled_from(["second-leg", "sell-outright", "withdraw", "first-leg", "fail-first-leg"])


def two_banks_before_a_coupon():
    desk = SampleDesk(date(2022, 3, 10))
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    PolicyRate.objects.create(date=desk.today, rate=Decimal("3.5"))
    for tenor in FACILITIES["ccr-myr"][2]:
        facility = desk.facility("ccr-myr")
        FacilityRate.objects.create(date=desk.today, facility=facility, tenor=tenor, rate=2)
    desk.security("PBS001", "sukuk", "6.1", "2037-03-15")
    desk.security("FR0044", "bond", "10", "2024-09-15")
    for series in SERIES:
        desk.price(series, "100")
        for bank in "AB":
            desk.deposit(series, 20 * BILLION, bank=bank)
    desk.fx("3446.79")
    desk.settings(approval_threshold=5 * BILLION)
    return desk


def open_deals():
    return list(Deal.objects.filter(state__in=OPEN_STATES).order_by("pk"))


def waiting():
    return list(Approval.objects.filter(status="waiting").order_by("pk"))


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

    def teardown(self):
        problems = verify().problems
        for deal in Deal.objects.select_related("facility"):
            self.reached[f"ended {deal.ending}"] += 1
            self.reached[f"started {deal.facility.code}"] += bool(deal.start_date)
            self.reached["rolled over"] += bool(deal.start_date and deal.rolled_from_id)
        self.reached.update(f"did {event.action}" for event in Event.objects.all())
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

    @initialize(data=st.data())
    def open_with_a_deal_in_each_facility(self, data):
        self.propose(data, FACILITIES)

    @rule(data=st.data(), facilities=st.sets(st.sampled_from(list(FACILITIES)), min_size=1))
    def propose(self, data, facilities):
        for facility in sorted(facilities):
            self.attempt(self.proposal(data, facility))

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
        self.desk.close(agenda.next_leg.due_date if far and agenda.next_leg else None)
        self.closed_records = records_before(self.desk.today)
        for series in SERIES:
            self.desk.price(series, price)
        self.desk.fx("3445.51")

    def fail(self, deal):
        if cash := book(deal.bank_id).held("giro", "IDR"):
            drain = transfer("IDR", cash, bank=deal.bank.code, action="withdrawal")
            self.attempt(drain, approved=True)
        failure = "fail-first-leg" if deal.state == "proposed" else "sell-outright"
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
    def closed_days_are_unchanged(self):
        assert records_before(self.desk.today) == self.closed_records


def test_random_weeks_keep_the_books_right(db):
    desk, reached = two_banks_before_a_coupon(), Counter()
    for number in range(MOST_ROUNDS):
        run_state_machine_as_test(
            seed(number)(lambda: Weeks(desk, reached)),
            settings=settings(max_examples=4, stateful_step_count=20),
        )
        if number + 1 >= LEAST_ROUNDS and set(+reached) >= MUST_REACH:
            break
    assert MUST_REACH - set(+reached) == set()
