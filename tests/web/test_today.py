"""Today as a workbench."""

import re
from decimal import Decimal

import pytest

from deals import desk as actions
from deals.desk.day.settling import readiness
from deals.models import Approval, Verdict
from deals.queries.agenda import Agenda
from deals.reference.checks import accept, unchecked
from deals.reference.models import Bank, Facility, FacilityRate, PolicyRate
from deals.web.views.today import MOST_SETTLED_AT_ONCE
from tests.sample_desk import (
    BILLION,
    all_records,
    allotting,
    proposal,
    refused,
    ringgit,
    transition,
)
from tests.web.visitor import Visitor, deal_page


def test_the_amount_to_fund_includes_the_arrears_and_is_enough(desk, operator):
    deal = desk.start()
    desk.run_up_arrears("1039959016.40")
    # The arrears, and Example 1's second leg of 901,497,950.82.
    assert "Fund it with Rp1,941,456,967.22" in operator.open("/")
    with refused("insufficient_funds", "Rp1,941,456,967.22"):
        desk.act("second-leg", deal)
    desk.deposit("IDR", Decimal("1941456967.22"))
    assert (desk.act("second-leg", deal).state, desk.giro()) == ("settled", 0)


def test_needs_approval_foretells_what_settling_does(desk):
    desk.deposit("IFR0001", 2 * BILLION)
    deals = [desk.propose() for _ in range(3)]
    desk.settings(approval_threshold=3 * BILLION)
    other = desk.user("other", is_operator=True)
    foretold = [row.needs_approval for row in readiness(Agenda(on=desk.today), maker=other)]
    results = [desk.commit(transition("first-leg", deal), by=other) for deal in deals]
    assert foretold == [isinstance(result, Approval) for result in results] == [False, False, True]


def test_needs_approval_counts_what_the_same_person_has_already_booked(desk):
    desk.deposit("IFR0001", 2 * BILLION)
    deals = [desk.propose() for _ in range(3)]
    desk.settings(approval_threshold=3 * BILLION)
    busy, fresh = (desk.user(name, is_operator=True) for name in ("busy", "fresh"))
    for deal in deals[:2]:
        desk.commit(transition("first-leg", deal), by=busy)
    agenda = Agenda(on=desk.today)
    assert [readiness(agenda, maker=x)[0].needs_approval for x in (busy, fresh)] == [True, False]
    assert isinstance(desk.commit(transition("first-leg", deals[2]), by=busy), Approval)


def test_it_lists_what_was_booked_with_the_cash_and_counts_what_it_leaves_out(desk, operator):
    desk.deposit("IFR0001", 9 * BILLION)
    desk.close()
    desk.price("IFR0001", "95")
    desk.deposit("IDR", 7)
    desk.drain(leave=2)
    page = operator.open("/")
    assert "credited to giros today Rp7.00 Cash in: debited to giros today Rp5.00" in page
    assert "Bank A -Rp5.00 operator" in page
    for _ in range(10):
        desk.start()
    assert re.search(
        "The day so far.*And 4 more What is coming.*And 2 more", operator.open("/").text
    )


def test_a_rejection_reaches_its_maker_who_changes_it_and_sends_it_again(desk, operator):
    desk.settings(approval_threshold=0)
    request = desk.commit(proposal(tenor="7D", label="First try"))
    actions.reject(request, by=desk.supervisor, reason="It asked for 14 days.")
    assert "Rejected by supervisor: It asked for 14 days." in operator.open("/")
    again = f"{request.get_absolute_url()}again/"
    assert Visitor(desk.supervisor).client.get(again).status_code == 404
    form = operator.open(again)
    assert [form.value(name) for name in ("tenor", "label")] == ["7D", "First try"]
    form.send(tenor="14D").confirm()
    assert Approval.objects.latest("pk").instruction["tenor"] == "14D"
    assert "Rejected by" not in operator.open("/")


def test_it_names_a_held_series_without_a_price(ccr_desk):
    ccr_desk.security("FR0001", "bond", "6", "2030-01-15")
    ccr_desk.close()
    ccr_desk.price("FR0080", "106")
    ccr_desk.price("SPN12230105", "99")
    assert "Banks hold FR0044, with no price for today." in Visitor(ccr_desk.operator).open("/")


@pytest.mark.parametrize("model", [PolicyRate, FacilityRate])
@pytest.mark.parametrize(("day", "is_stale"), [("2021-03-21", False), ("2021-03-20", True)])
def test_it_points_out_a_rate_over_a_year_old(ccr_desk, model, day, is_stale):
    model.objects.update(date=day)
    assert ("the rate in force dates from" in Visitor(ccr_desk.operator).open("/")) == is_stale


def test_it_and_the_count_of_requests_are_sent_again_when_they_change(desk, supervisor):
    (poll,) = re.findall(r'hx-get="(/live/today/[^"]*)"', supervisor.open("/").html)
    assert supervisor.client.get(poll).status_code == 204
    desk.ask_to_deposit("IDR", 100 * BILLION)
    assert "1 request waits for you." in supervisor.client.get(poll).text
    assert '"innerHTML">1</span>' in supervisor.client.get("/live/frame/").text


def statuses(page):
    return re.findall(r'<tr class="need">\s*<td><span class="state [^"]*">([^<]*)', page.main)


def test_what_needs_me_is_one_list_worst_first_and_each_row_has_its_next_step(desk):
    desk.deposit("IFR0001", 9 * BILLION)
    flagged, _short = desk.start(tenor="7D"), desk.start()
    desk.drain()
    desk.close()
    desk.price("IFR0001", "85")
    desk.terms("sbsn", made_by="either")
    desk.announce(facility="sbsn")
    desk.propose(("IFR0001", BILLION // 10))
    actions.commit(actions.Reviewing(flagged, Verdict.FLAGGED, note="Ask why."), by=desk.supervisor)
    desk.settings(approval_threshold=0)
    desk.ask_to_deposit("IFR0001", BILLION)
    accept(
        [check.subject for check in unchecked(Agenda(on=desk.today).terms, on=desk.today)], by=None
    )
    worst, rest = ["Short of funds", "Short of collateral"], ["Ready", "Open for bids", "Flagged"]

    for user, wanted in (
        (desk.supervisor, [*worst, "To decide", "To set up", *rest]),
        (desk.operator, [*worst, "To set up", *rest, "Waiting"]),
    ):
        page = Visitor(user).open("/?all")
        assert list(dict.fromkeys(statuses(page))) == wanted
        steps = re.findall(r'<tr class="need">.*?"row-actions">(.*?)</td>', page.main, re.DOTALL)
        assert all("<a " in each for each in steps)

    visitor = Visitor(desk.operator)
    assert "Short of collateral" not in visitor.open("/")
    assert b"short on 2 deals" in visitor.client.get("/live/shortfalls/").content


def test_many_legs_of_one_kind_do_not_push_the_other_needs_out_of_sight(desk, operator):
    for _ in range(10):
        desk.propose(("IFR0001", BILLION // 10))
    assert statuses(page := operator.open("/")).count("Ready") == 8
    assert "10 legs are due" in page
    assert "And 2 more like these." in page
    assert statuses(operator.open("/?all")).count("Ready") == 10


def test_a_ringgit_deal_can_be_rolled_over_from_today_on_the_day_before_it_is_due(ccr_desk):
    deal = ccr_desk.start(("FR0044", 6 * BILLION), **ringgit(1_000_000))
    link, visitor = f"/deals/{deal.pk}/roll-over/", Visitor(ccr_desk.operator)
    assert str(deal.maturity_date) == "2022-04-22"
    ccr_desk.close("2022-04-20")
    assert link not in visitor.open("/").main
    ccr_desk.close("2022-04-21")
    assert link in visitor.open("/").main


def test_prices_that_wait_are_not_called_missing(desk, operator):
    desk.close()
    assert "There are no prices for today." in operator.open("/")
    operator.client.post("/admin/reference/price/day/", {"IFR0001": "95.5"})
    page = operator.open("/")
    assert ("Today's prices wait for approval." in page, "no prices" in page) == (True, False)
    grid = operator.open("/admin/reference/price/day/")
    assert "Prices for this day wait for approval" in grid
    assert "IFR0001 Waiting: 95.5" in grid


def test_a_new_desk_chooses_its_facilities(desk):
    admin, url = Visitor(desk.admin), "/admin/reference/facility/choose/"
    assert url in admin.open("/").main
    assert "There is no MYR selling rate" in admin.open("/")
    form = admin.open(url)
    unticked = {name: None for name in form.form["values"] if name.startswith("runs-")}
    assert "Tick at least one" in form.send(**unticked)
    form.send(**unticked | {"runs-sbsn": "on"})
    desk.approve_all()
    today = admin.open("/")
    assert [x.code for x in Facility.objects.filter(closed_from=None)] == ["sbsn"]
    assert (url in today.main, "MYR selling rate" in today) == (False, False)

    assert "now waits for a supervisor" in admin.open(url).send(**{"runs-ccr-myr": "on"})
    desk.approve_all()
    assert desk.facility("ccr-myr").closed_from is None


def test_a_tender_whose_allotment_waits_is_not_offered_for_bids(desk, operator):
    desk.terms("sbsn", made_by="either")
    tender = desk.announce(("A", "IFR0001", BILLION), facility="sbsn", rate="7.5")
    assert "Open for bids" in statuses(operator.open("/"))
    desk.commit(allotting(tender, BILLION))
    shown = statuses(operator.open("/"))
    assert ("Open for bids" in shown, "Waiting" in shown) == (False, True)


def test_a_rejected_choice_of_facilities_comes_back_as_it_was_sent(desk):
    admin = Visitor(desk.admin)
    form = admin.open("/admin/reference/facility/choose/")
    ticks = {name for name in form.form["values"] if name.startswith("runs-")}
    form.send(**{"runs-sbsn": None, "runs-ccr-myr": None})
    request = actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Not both.")
    again = admin.open(f"/approvals/{request.pk}/again/")
    assert ticks - again.form["values"].keys() == {"runs-sbsn", "runs-ccr-myr"}


def test_a_day_with_more_legs_than_a_form_can_hold_is_settled_in_rounds(
    desk, operator, settings, monkeypatch
):
    assert MOST_SETTLED_AT_ONCE < settings.DATA_UPLOAD_MAX_NUMBER_FIELDS
    monkeypatch.setattr("deals.web.views.today.MOST_SETTLED_AT_ONCE", 2)
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 3  # Two ticks, and the CSRF token.
    for size in (1, 2, 3):
        desk.propose(("IFR0001", size * 1_000_000))
    page = operator.open("/day/settle/")
    assert ("2 legs can be settled" in page, "And 1 more" in page) == (True, True)
    assert "2 legs are settled" in page.send()
    assert "1 leg is settled" in operator.open("/day/settle/").send()


def test_a_second_tab_is_told_that_its_legs_were_no_longer_due(desk, operator):
    for size in (1, 2):
        desk.propose(("IFR0001", size * 1_000_000))
    first, second = operator.open("/day/settle/"), operator.open("/day/settle/")
    assert "no longer due" not in first.send()
    before = all_records()
    assert "2 legs were no longer due" in second.send()
    assert all_records() == before


def test_only_the_first_few_legs_that_were_left_are_named(desk, operator):
    for size in range(1, 11):
        desk.start(("IFR0001", size * 1_000_000))
    desk.drain()
    desk.close()
    page = operator.open("/day/settle/").send()
    assert page.main.count('class="notice warning"') == 8 + 1
    assert "And 2 more like these. Today" in page


def test_a_fall_in_prices_shows_wherever_people_look(desk):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.deposit("IFR0001", 2 * BILLION, bank="B")
    small, large = desk.start(), desk.start(("IFR0001", 2 * BILLION), bank="B")
    desk.close()
    visitor = Visitor(desk.supervisor)
    assert "leave the desk" not in visitor.open("/day/close/")

    desk.price("IFR0001", "85")
    # For each Rp1 billion the annex's bank owes 901,497,950.82, and its sale brings 850,000,000.
    each = Decimal("51497950.82")
    assert f"would leave the desk Rp{each:,} short" in deal_page(desk, small)
    both = "A sale today would leave the desk Rp154,493,852.4"  # About three times that.
    for url in ("/day/close/", "/exposure/", "/?all"):
        assert both in visitor.open(url), url
    by_bank = visitor.open("/exposure/?by=bank")
    assert re.search(rf"Bank B 1 .* Bank A 1 Rp901,289,617.49 \S+ \S+% Rp{each:,}", by_bank.text)
    sheet = visitor.download("/exposure/?by=bank&export=csv").decode().splitlines()
    assert (sheet[2].split(",")[0], sheet[2].split(",")[4]) == ("A", str(each))

    for sort, first in (("deal", small), ("-deal", large)):
        rows = visitor.download(f"/exposure/?sort={sort}&export=csv").decode().splitlines()
        assert rows[1].startswith(str(first))
    assert not re.search(r"\.\d{4,}%", visitor.open("/exposure/").text)
