"""The outlook says what the next days will post, and what each bank must bring."""

import re
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals import desk as actions
from deals.ledger.models import Line
from deals.reference.models import Bank, Security
from tests.api.caller import Caller
from tests.sample_desk import BILLION, all_records, refused, ringgit, transfer
from tests.web.visitor import Visitor

SEN = Decimal("0.01")
# The SBSN annex's first example, and the half-yearly coupon of 11.8% on its Rp1bn.
FIRST_LEG, SECOND_LEG, COUPON = "901289617.49", "901497950.82", "59000000.00"


def outlook(desk, **query):
    return Caller(desk.auditor).get("/outlook", **query)


def movements(desk, **query):
    return [(x["date"], x["kind"], x["amount"]) for x in outlook(desk, **query)["items"]]


def short(desk, **query):
    rows = outlook(desk, **query)["short"]
    return [(x["date"], x["bank"], x["currency"], Decimal(x["amount"])) for x in rows]


def posted(kind):
    lines = Line.objects.filter(account__kind="giro", entry__kind=kind).order_by("pk")
    return [(str(x.date), kind, f"{-x.amount:f}") for x in lines]


def pays_on(day):
    Security.objects.filter(series="IFR0001").update(maturity_date=f"2015-{day}")


def test_a_proposal_brings_both_its_legs_and_nothing_is_stored(desk):
    desk.propose()
    api, before = Caller(desk.operator), all_records()
    api.get("/outlook")
    assert all_records() == before
    assert movements(desk) == [
        ("2010-08-19", "first-leg", FIRST_LEG),
        ("2010-08-20", "second-leg", f"-{SECOND_LEG}"),
    ]
    assert short(desk) == [("2010-08-20", "A", "IDR", Decimal("208333.33"))]
    assert (movements(desk, days=0), short(desk, days=0)) == (movements(desk)[:1], [])


def test_a_friday_looks_to_monday_and_a_late_holiday_moves_that(desk):
    desk.close()
    desk.price("IFR0001", "95")
    desk.start()
    assert "The net on Monday, 23 August" in Visitor(desk.operator).open("/")
    desk.holiday("2010-08-23")
    assert [x[:2] for x in movements(desk, days=1)] == [("2010-08-24", "second-leg")]


@pytest.mark.parametrize("custody", [False, True])
def test_a_deal_that_has_yet_to_start_earns_its_coupon_once(desk, custody):
    desk.settings(custody=custody)
    pays_on("08-22")  # A Sunday.
    deal = desk.propose(tenor="7D")
    foretold = [x for x in movements(desk) if x[1] == "coupon"]
    desk.act("first-leg", deal)
    desk.close("2010-08-26")
    assert foretold == posted("coupon") == [("2010-08-23", "coupon", COUPON)]


def test_a_first_leg_that_a_holiday_delays_brings_the_coupon_that_it_missed(ccr_desk):
    desk = ccr_desk
    Security.objects.filter(series="FR0044").update(maturity_date="2024-09-23")
    deal = desk.propose(("FR0044", 6 * BILLION), **ringgit(1_000_000))
    for day in ("2022-03-22", "2022-03-23"):
        desk.holiday(day, "kuala-lumpur")
    foretold = movements(desk, days=3)
    desk.close("2022-03-24")
    desk.act("first-leg", deal)
    assert foretold == posted("first-leg") + posted("coupon")
    assert foretold[1] == ("2022-03-24", "coupon", "300000000.00")


def test_coupons_and_a_redemption_turn_the_days_net(desk):
    desk.settings(custody=True)
    desk.security("PBS001", "sukuk", "6", "2010-08-20")
    desk.deposit("PBS001", 2 * BILLION)
    desk.start()
    desk.drain()
    # Rp2bn and its last coupon of Rp60m, less the second leg.
    net = "Friday, 20 August, in the banks' favour: +Rp1,158,502,049.18"
    for url in ("/", "/reports/outlook/", "/day/close/"):
        assert net in Visitor(desk.supervisor).open(url), url
    assert short(desk) == []


def test_a_charge_must_be_funded_before_its_day_opens(modern_desk):
    desk = modern_desk
    deal = desk.propose(("FR0080", BILLION), facility="lending", bank="B")
    desk.act("fail-first-leg", deal)
    assert movements(desk) == [("2026-03-03", "penalty", "-10000000.00")]
    (row,) = outlook(desk)["short"]
    assert row["amount"] == row["before_opening"] == "10000000.00"
    words = "Unless Rp10,000,000.00 is in before that day opens"
    assert words in Visitor(desk.supervisor).open("/day/close/")
    desk.undo(deal)
    assert "penalty" not in [kind for _day, kind, _amount in movements(desk)]


def test_arrears_count_only_once_something_must_be_paid(desk):
    desk.run_up_arrears(1000)
    assert short(desk) == []
    desk.deposit("IDR", 1000)
    desk.deposit("IFR0001", BILLION)
    deal = desk.start(tenor="7D")
    desk.run_up_arrears(500)
    assert short(desk) == [("2010-08-27", "A", "IDR", deal.second_leg + 500)]


@pytest.fixture
def two_short(desk):
    """Two of the annex's second legs are due, and the giro holds Rp500m."""
    desk.deposit("IFR0001", BILLION)
    deals = desk.start(), desk.start()
    desk.drain(leave=500_000_000)
    desk.close()
    return deals


def test_a_giro_counts_once_for_all_its_legs(desk, two_short):
    page, lacking = Visitor(desk.operator).open("/"), Decimal("1302995901.64")
    assert page.text.count("Fund it with") == 1
    assert f"Fund it with Rp{lacking:,} · That is for {two_short[1]} too" in page
    assert short(desk) == [("2010-08-20", "A", "IDR", lacking)]
    desk.deposit("IDR", lacking - SEN)
    desk.act("second-leg", two_short[0])
    with refused("insufficient_funds", "Rp0.01"):
        desk.act("second-leg", two_short[1])
    desk.deposit("IDR", SEN)
    assert len(actions.settle_everything_due(by=desk.operator).settled) == 1


def test_a_deposit_that_waits_hides_no_part_of_what_is_lacking(desk, two_short):
    desk.settings(approval_threshold=0)
    desk.ask_to_deposit("IDR", BILLION)
    page = Visitor(desk.operator).open("/")
    assert "The giro lacks Rp1,302,995,901.64" in page
    assert "Fund it with Rp302,995,901.64" in page
    assert short(desk)[0][-1] == Decimal("1302995901.64")


def test_a_later_days_amount_includes_an_earlier_days(desk):
    desk.deposit("IFR0001", BILLION)
    desk.start(), desk.start(tenor="7D")
    desk.drain()
    # The second is the first leg, with seven days' fee of Rp1,458,333.33.
    both = Decimal(SECOND_LEG) + Decimal("902747950.82")
    assert [(x[0], x[-1]) for x in short(desk)] == [
        ("2010-08-20", Decimal(SECOND_LEG)),
        ("2010-08-26", both),
    ]
    assert "1 bank will be short by 2 Sep 2010." in Visitor(desk.operator).open("/reports/outlook/")


def test_each_currency_has_its_own_giro(ccr_desk):
    ccr_desk.deposit("IDR", 9 * BILLION)
    ccr_desk.start(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    assert short(ccr_desk, days=30) == [("2022-04-22", "A", "MYR", Decimal("1579.73"))]


def test_each_tab_has_its_export(desk):
    deal, visitor = desk.propose(), Visitor(desk.auditor)
    for by, row in {
        "day": f"2010-08-20,IDR,0.00,-{SECOND_LEG},0.00,0.00,-{SECOND_LEG}",
        "bank": f"2010-08-20,A,IDR,{FIRST_LEG},-{SECOND_LEG},-208333.33,208333.33,0.00",
        "short": "2010-08-20,A,IDR,208333.33,0.00",
        "movement": f"2010-08-20,A,IDR,second-leg,-{SECOND_LEG},{deal},",
    }.items():
        sheet = visitor.download(f"/reports/outlook/?by={by}&export=csv").decode()
        assert sheet.splitlines()[-1] == row
        assert "Fri, 20 Aug 2010" in visitor.open(f"/reports/outlook/?by={by}")


def test_the_chart_draws_what_the_banks_pay_below_zero(desk):
    desk.propose()
    page = Visitor(desk.operator).open("/reports/outlook/")
    # The axis runs from 1bn down to -1bn over 200 pixels, so zero is at 112 and a leg is 90.
    for series, y in ((0, 22), (1, 112)):
        assert re.search(rf'<rect class="series-{series}" \S+ y="{y}" \S+ height="90"', page.html)


@pytest.mark.parametrize("days", ["-1", "261", "1.5", "soon"])
def test_a_horizon_that_is_out_of_range_is_refused(desk, days):
    assert outlook(desk, days=days, expect=422)["message"].startswith("days: ")
    page = Visitor(desk.operator).open(f"/reports/outlook/?days={days}&export=csv")
    assert "Enter a whole number of days, from 0 to 260." in page


def test_more_banks_with_a_coupon_take_no_more_queries(desk):
    desk.settings(custody=True)
    pays_on("08-20")
    api, counts = Caller(desk.operator), []
    for codes in ("B", "CDE"):
        for code in codes:
            Bank.objects.create(code=code, name=code, kind="sharia")
            desk.do(transfer("IFR0001", BILLION, bank=code))
            desk.propose(bank=code)
        api.get("/day")
        with CaptureQueriesContext(connection) as made:
            items = api.get("/outlook")["items"]
        counts.append(len(made))
    assert [x["amount"] for x in items if x["kind"] == "coupon"] == [COUPON] * 5
    assert counts[0] == counts[1]
