"""Opening hours are shown and noted, and stop nothing."""

from datetime import datetime, time
from zoneinfo import ZoneInfo

import pytest

from deals import desk as actions
from deals.files.documents.letters import confirmation_pdf
from deals.files.documents.tenders import announcement_pdf
from deals.models import Event, Tender
from deals.queries.day_report import day_report
from deals.reference.models import FacilityTerms, Haircut
from tests.api.caller import Caller
from tests.reports.test_month_end import text_of
from tests.sample_desk import (
    BILLION,
    announcement,
    bidding,
    proposal,
    rebooking,
    refused,
    transition,
)
from tests.web.visitor import Visitor

LOT, LENDING = ("FR0080", BILLION), {"facility": "lending", "bank": "B"}


@pytest.fixture
def clock(monkeypatch):
    def set_to(moment):
        now = datetime.fromisoformat(moment).replace(tzinfo=ZoneInfo("Asia/Jakarta"))
        monkeypatch.setattr("django.utils.timezone.now", lambda: now)
        monkeypatch.setattr(Event._meta.get_field("at"), "get_default", lambda: now)

    return set_to


def noted(instruction):
    return [x for x in actions.plan(instruction).notes if "outside its hours" in x]


@pytest.mark.parametrize(
    ("moment", "count"),
    [("02 15:59", 1), ("02 16:00", 0), ("02 18:00:59", 0), ("02 18:01", 1), ("03 09:00", 0)],
)
def test_a_request_outside_its_hours_is_booked_and_noted_once(desk, clock, moment, count):
    clock(f"2026-03-{moment}")
    asked = proposal(LOT, **LENDING, settle_first_leg=True)
    assert len(noted(asked)) == count
    deal = desk.commit(asked, accepted=False).deal
    assert deal.state == "first_leg"
    clock("2026-03-09 17:00")
    assert ("is outside its hours (16:00–18:00)" in text_of(confirmation_pdf(deal))) == bool(count)
    page = Visitor(desk.supervisor).open("/day/report/")
    assert (f"{deal} Proposal {moment[3:8]} 16:00–18:00" in page) == bool(count)


def test_today_shows_a_second_legs_cut_off_by_the_terms_of_its_own_day(desk, clock):
    deal = desk.start(LOT, **LENDING)
    desk.deposit("IDR", BILLION, bank="B")
    desk.close()
    clock("2026-03-03 17:00")
    assert "Cut-off 17:00" in Visitor(desk.operator).open("/")
    clock("2026-03-03 17:01")
    assert "Its cut-off, 17:00, has passed" in Visitor(desk.operator).open("/")
    assert noted(transition("second-leg", deal)) == [
        "Second leg: 17:01 in Jakarta is outside its hours (until 17:00)."
    ]
    later = FacilityTerms.objects.get(facility=deal.facility)
    later.pk, later.date, later.second_legs_until = None, desk.today, time(20)
    later.save()
    assert "Cut-off 20:00" in Visitor(desk.operator).open("/")
    assert noted(transition("second-leg", deal)) == []


def test_an_annexs_facility_and_a_correction_have_no_hours(desk, clock):
    deal = desk.start(LOT, **LENDING)
    clock("2026-03-02 23:00")
    assert noted(proposal(("PBS034", BILLION))) == noted(rebooking(deal, label="New")) == []
    desk.rebook(deal, label="New")
    assert day_report(desk.today).out_of_hours == []


def test_new_hours_wait_for_approval_and_leave_a_closed_day_as_it_was(desk, clock):
    clock("2026-03-02 18:30")
    closed, deal = desk.today, desk.start(LOT, **LENDING)
    desk.close()
    row = FacilityTerms.objects.get(facility=deal.facility)
    form = Visitor(desk.admin).open(f"/admin/reference/facilityterms/{row.pk}/change/")
    assert "It must close after it opens." in form.send(closes_at="15:00")
    assert "Enter a time, such as 16:30." in form.send(closes_at="25:00")
    assert "Closes at: 18:00 → 19:00" in form.send(closes_at="19.00")
    desk.approve_all()
    row.refresh_from_db()
    assert (row.closes_at, deal.reviews.count()) == (time(19), 0)
    assert [x.action for x in day_report(closed).out_of_hours] == ["propose", "first-leg"]


def test_a_tender_announces_its_window_and_takes_a_late_bid(desk, clock):
    clock("2026-03-02 11:45")
    assert str(desk.announce(tenor="14D").window) == "08:00–16:00"
    Visitor(desk.operator).open("/tenders/new/").send(opens_at="10:00", closes_at="11:30")
    tender = Tender.objects.latest("pk")
    assert Caller(desk.operator).get(f"/tenders/{tender.pk}")["closes_at"] == "11:30:00"
    assert "10:00–11:30" in text_of(announcement_pdf(tender))
    assert "Its cut-off, 11:30, has passed" in Visitor(desk.operator).open("/")
    grid = Visitor(desk.operator).open(f"/tenders/{tender.pk}/bids/")
    assert "11:45 in Jakarta is outside its hours" in grid.send(pasted="B\tFR0080\t1000000000\t5.5")
    desk.commit(bidding(tender, ("B", *LOT, "5.5")), accepted=False)
    assert [x.subject for x in day_report(desk.today).out_of_hours] == [tender]


@pytest.mark.parametrize(
    ("window", "code", "words"),
    [
        ({"closes_at": "16:01"}, "outside_hours", "08:00–16:00"),
        ({"opens_at": "07:59"}, "outside_hours", "08:00–16:00"),
        ({"opens_at": "11:00", "closes_at": "10:00"}, "invalid", "close after it opens"),
        ({"opens_at": "10:00Z"}, "invalid", "such as 16:30"),
    ],
)
def test_a_window_must_lie_within_the_facilitys_hours(desk, window, code, words):
    with refused(code, words):
        desk.commit(announcement(**window))


def test_an_announcement_states_the_haircuts_of_its_day(desk):
    desk.haircut("term-repo", "FR0080", "9")
    tender = desk.announce()
    desk.commit(actions.Cancellation(tender=tender.pk, reason="No bids."))
    desk.close()
    for row in Haircut.objects.all():
        row.haircut = 20
        row.save()
    text = text_of(announcement_pdf(tender))
    for line in (
        "Government bond under 1 2%",
        "Government bond from 1, up to 5 5%",
        "Government bond over 5 7.5%",
        "Government sukuk from 1 6.5%",
        "Central bank bill any life 0%",
        "FR0080 This series, instead of its kind 9%",
    ):
        assert line in text
