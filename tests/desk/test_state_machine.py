"""Random weeks at a desk, with the books checked after every step.

The steps and the checks are in `weeks`. Rounds are played until every kind of event has happened.
REPODESK_TEST_ROUNDS=100 makes it a long search.
"""

import os

from django.db import transaction
from hypothesis import Phase, seed, settings
from hypothesis.stateful import (
    invariant,
    run_state_machine_as_test,
)

from deals.ledger.models import Entry
from deals.models import (
    Action,
    Approval,
    ApprovalStatus,
    Deal,
    Ending,
    Event,
)
from deals.queries.verification import verify
from tests.desk.weeks import checks
from tests.desk.weeks.steps import FACILITIES, Steps
from tests.small_market import COUPON_DATE, two_banks_before_a_coupon

LEAST_ROUNDS = int(os.environ.get("REPODESK_TEST_ROUNDS", 1))
MOST_ROUNDS = LEAST_ROUNDS + 40

NEVER_PLAYED = {
    *(Action.REDEMPTION, Action.HELD_REDEMPTION, Action.DESK_REDEMPTION),
    *(Action.CHANGE_TABLE, Action.SETTLE_PAYMENTS, Action.LEFT_OUT),
    *(Action.BRING_DEALS, Action.BRING_SANCTIONS, Action.OPENING_SANCTION),
    *(Action.RECONCILE, Action.BOOK_DIFFERENCES, Action.EXPLAIN),
}
MUST_HAPPEN = {
    *(f"started {facility}" for facility in FACILITIES),
    *(f"ended {ending}" for ending in Ending),
    *(
        f"did {action}"
        for action in Action
        if action not in {*NEVER_PLAYED, "bring-holdings", "recount"}
    ),
    *(f"undid {action}" for action in ("second-leg", "sell-outright", "fail-first-leg")),
    *(f"request {status}" for status in ApprovalStatus if status != "waiting"),
    "rolled over",
    "collected arrears",
    "ended as of an earlier day",
}


def what_happened():
    """Yield, in the words of MUST_HAPPEN, what the desk's records show."""
    for deal in Deal.objects.select_related("facility"):
        yield f"ended {deal.ending}"
        if deal.start_date:
            yield f"started {deal.facility.code}"
        if deal.start_date and deal.rolled_from_id:
            yield "rolled over"
    for event in Event.objects.all():
        yield f"did {event.action}"
        if event.action == Action.UNDO:
            yield f"undid {event.inputs['undone']}"
        if event.ending and "as_of" in event.inputs:
            yield "ended as of an earlier day"
    yield from (f"request {request.status}" for request in Approval.objects.all())
    if Entry.objects.filter(kind="collection").exists():
        yield "collected arrears"


class CheckedWeeks(Steps):
    """Each run starts from the same desk, and is rolled back once it has been verified."""

    def __init__(self, desk, happened):
        super().__init__(desk)
        self.happened, self.savepoint = happened, transaction.savepoint()
        self.closed_records = checks.records_before(desk.today)
        self.closed_reports = {}
        self.nominals_on_the_coupons_eve = {}

    def close(self, to):
        closed, nominals = self.desk.today, checks.nominals_that_earn()
        super().close(to)
        if closed < COUPON_DATE <= self.desk.today:
            self.nominals_on_the_coupons_eve = nominals
        self.closed_records = checks.records_before(self.desk.today)
        self.closed_reports[closed] = checks.checked_reports(closed)
        days = list(self.closed_reports)
        assert checks.checked_reports(days[0]) == self.closed_reports[days[0]]
        checks.the_periods_add_up_to_the_fees_earned(days, self.desk.today)

    @invariant()
    def the_books_agree_with_the_deals(self):
        checks.every_asset_balances_and_no_account_is_overdrawn()
        checks.what_is_lent_is_that_of_the_running_deals()
        checks.no_giro_holds_cash_beside_arrears()
        checks.income_is_that_of_the_ended_deals(self.desk.today)

    @invariant()
    def the_sanctions_agree_with_the_failures(self):
        checks.each_failure_has_a_reprimand_unless_it_was_lifted()
        checks.each_suspension_follows_three_failures()

    @invariant()
    def with_custody_the_whole_nominal_earns(self):
        if self.has_custody:
            checks.the_coupon_is_paid_once(self.nominals_on_the_coupons_eve)

    @invariant()
    def closed_days_are_unchanged(self):
        assert checks.records_before(self.desk.today) == self.closed_records

    def teardown(self):
        problems = verify().problems
        self.happened.update(what_happened())
        transaction.savepoint_rollback(self.savepoint)
        assert problems == []


def test_random_weeks_keep_the_books_right(db):
    desk, happened = two_banks_before_a_coupon(tenors=FACILITIES["ccr-myr"][2]), set()
    for number in range(MOST_ROUNDS):
        run_state_machine_as_test(
            seed(number)(lambda: CheckedWeeks(desk, happened)),
            settings=settings(max_examples=4, stateful_step_count=20, phases=[Phase.generate]),
        )
        if number + 1 >= LEAST_ROUNDS and happened >= MUST_HAPPEN:
            break
    assert MUST_HAPPEN - happened == set()
