"""Two desks live through the same days. One makes a mistake and corrects it, and they end alike."""

import os
from dataclasses import dataclass
from datetime import date

import pytest
from django.db import transaction
from hypothesis import given, settings
from hypothesis import strategies as st

from deals.ledger.balances import book
from deals.models import Deal
from deals.queries.positions import failures_counted
from deals.queries.verification import verify
from tests.sample_desk import BILLION, ringgit
from tests.small_market import two_banks_before_a_coupon

# Wednesday 10 June 2026 and the business days after it. The coupon falls on the 15th.
DAYS = [date(2026, 6, day) for day in (10, 11, 12, 15, 16, 17, 18, 19, 22)]
SERIES = "PBS001"
BEFORE_THE_END = ["no such deal", "false failure", "nominal", "trade price", "tenor", "early end"]
AT_THE_END = ["sale price", "other ending"]


@dataclass
class Story:
    facility: str
    tenor: int
    ending: str
    other_failures: list[int]
    """The tenors of the bank's other deals, all sold outright."""
    is_poor: bool
    has_custody: bool
    days_unnoticed: int


stories = st.builds(
    Story,
    facility=st.sampled_from(["sbsn", "term", "ccr-myr"]),
    tenor=st.sampled_from([2, 1, 5, 7]),
    ending=st.sampled_from(["sell-outright", "second-leg"]),
    other_failures=st.lists(st.sampled_from([1, 2, 6, 8]), min_size=1, max_size=3),
    is_poor=st.booleans(),
    has_custody=st.booleans(),
    days_unnoticed=st.sampled_from([3, 0, 1, 6]),
)


class Run:
    def __init__(self, desk, story, mistake=None):
        self.desk, self.story, self.mistake = desk, story, mistake
        self.made_on, self.extra = None, None

    def play(self):
        desk = self.desk
        for number, day in enumerate(DAYS):
            if number:
                desk.close(day)
            desk.price(SERIES, self.price(day))
            desk.fx(3440 + number)
            if not number:
                self.open()
            self.settle(day)
            if self.made_on and (
                number >= DAYS.index(self.made_on) + self.story.days_unnoticed or day == DAYS[-1]
            ):
                self.correct()
                self.settle(day)
            desk.deposit("IDR", 30_000_000)
        assert (self.mistake, verify().problems) == (None, [])
        return self.outcome()

    def price(self, day):
        return 104 - day.day

    def book(self, days, size=BILLION):
        terms = ringgit(100_000) if self.story.facility == "ccr-myr" else {}
        terms |= {"facility": "term-repo"} if self.story.facility == "term" else {}
        return self.desk.propose(
            (SERIES, size), settle_first_leg=True, **terms | {"tenor": f"{days}D"}
        )

    def open(self):
        desk, story, mistake = self.desk, self.story, self.mistake
        desk.settings(custody=story.has_custody)
        desk.deposit("MYR", 10_000)
        desk.deposit("IDR", BILLION)
        self.others = [desk.start((SERIES, BILLION), tenor=f"{x}D") for x in story.other_failures]
        if mistake == "trade price":
            desk.price(SERIES, 104)
        size = 3 * BILLION if mistake == "nominal" else BILLION
        self.deal = self.book(14 if mistake == "tenor" else story.tenor, size)
        desk.price(SERIES, self.price(desk.today))
        if mistake == "no such deal":
            self.extra = self.book(14)
        if mistake == "false failure":
            self.extra = desk.act("fail-first-leg", desk.propose((SERIES, BILLION)))
        if mistake in BEFORE_THE_END[:-1]:
            self.made_on = desk.today

    def settle(self, day):
        desk = self.desk
        for deal in Deal.objects.filter(state="proposed", value_date__lte=day):
            desk.act("first-leg", deal)
        if self.mistake == "early end" and not self.made_on and self.deal.value_date <= day:
            desk.act("sell-outright", self.deal, early=True)
            self.made_on = day
        for deal in Deal.objects.filter(state="first_leg", maturity_date__lte=day).order_by("pk"):
            if deal in self.others:
                desk.act("sell-outright", deal)
            elif self.mistake in ("nominal", "trade price"):
                self.correct()  # Its end shows it up.
                self.end(self.deal)
            else:
                self.end(deal)

    def end(self, deal):
        desk, ending = self.desk, self.story.ending
        if self.mistake in AT_THE_END:
            self.made_on = desk.today
        if self.mistake == "other ending":
            ending = "second-leg" if ending == "sell-outright" else "sell-outright"
        if self.story.is_poor and not hasattr(self, "was_drained"):
            self.was_drained = desk.drain()
        if self.mistake == "sale price":
            desk.price(SERIES, 20)
        desk.act(ending, deal)
        desk.price(SERIES, self.price(desk.today))

    def correct(self):
        desk, mistake = self.desk, self.mistake
        self.mistake = self.made_on = None
        if mistake == "false failure":
            desk.undo(self.extra)
        if self.extra:
            desk.void(self.extra)
        elif mistake in ("nominal", "trade price", "tenor"):
            self.deal = desk.rebook(self.deal, (SERIES, BILLION), tenor=f"{self.story.tenor}D")
        else:
            desk.undo(self.deal)

    def outcome(self):
        bank = self.desk.bank
        return (
            book(bank.pk),
            failures_counted(bank, self.desk.today),
            sorted(bank.reprimands.values_list("date")),
            list(bank.suspensions.values_list("date", "first_date", "last_date")),
        )


def outcome_of(*arguments):
    with transaction.atomic():
        outcome = Run(*arguments).play()
        transaction.set_rollback(True)
    return outcome


@pytest.fixture
def desk(db):
    desk = two_banks_before_a_coupon(tenors=("1D", "2D", "5D", "7D", "14D"))
    desk.terms("term-repo", open_to="sharia")
    desk.settings(approval_threshold=100 * BILLION)
    return desk


@pytest.mark.parametrize("mistake", BEFORE_THE_END + AT_THE_END)
@settings(max_examples=int(os.environ.get("REPODESK_TEST_ROUNDS", 1)) * 5)
@given(story=stories)
def test_a_corrected_desk_ends_as_its_twin(desk, mistake, story):
    if mistake == "sale price":
        story.ending = "sell-outright"
    else:
        story.is_poor = False  # Only a sale can end a deal on an empty giro.
    assert outcome_of(desk, story, mistake) == outcome_of(desk, story)


def test_the_control_a_mistake_left_uncorrected_shows(desk, monkeypatch):
    story = Story(
        "sbsn", 1, "sell-outright", [2], is_poor=True, has_custody=False, days_unnoticed=1
    )
    monkeypatch.setattr(desk, "undo", lambda _deal: None)
    assert outcome_of(desk, story, "sale price") != outcome_of(desk, story)
