"""Each rule here decides what a list or a figure shows, at an edge that no story reaches."""

from decimal import Decimal

from deals import desk as actions
from deals.models import Deal, Verdict
from deals.queries.day_report import day_report
from deals.queries.exposure import exposures
from deals.queries.history import last_reviewed_as, open_flags
from deals.queries.search import search
from deals.queries.tenders import all_tenders, awards, previewed_awards, ranked
from deals.queries.verification import verify
from deals.reference.models import Price
from deals.reports.outstanding import outstanding
from tests import table_files
from tests.sample_desk import BILLION, adjustment, allotting, reversal


def test_exposure_takes_a_quoted_accrual_only_on_its_own_day(desk):
    """Rp1bn at 95, less a haircut of 5, is Rp900m before what has accrued."""
    desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "95", accrued_per_unit=Decimal(1700))
    assert exposures(on=desk.today)[0].value.collateral_value == 900_000_000 + 1700 * 1000
    desk.close("2010-08-23")
    # By the annex's method, 8 days have accrued 8/183 of a coupon of Rp59m, or Rp2,579,234.97.
    assert exposures(on=desk.today)[0].value.collateral_value == Decimal("902579234.97")


def test_a_flag_on_a_sales_price_goes_when_the_sale_is_undone(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.act("sell-outright", deal)
    table_files.load("prices", "date,series,price\n2010-08-20,IFR0001,94")
    assert Price.objects.get(date=desk.today).price == 94
    assert [flag.deal for flag in open_flags()] == [deal]
    desk.undo(deal)
    assert not open_flags()


def test_the_list_of_reviewed_deals_leaves_out_the_unreviewed_and_the_flagged(desk):
    desk.deposit("IFR0001", 2 * BILLION)
    reviewed, flagged, _unreviewed = (desk.start() for _ in range(3))
    for deal in (reviewed, flagged):
        actions.commit(actions.Reviewing(deal, Verdict.REVIEWED), by=desk.supervisor)
    actions.commit(
        actions.Reviewing(flagged, Verdict.FLAGGED, note="Why three?"), by=desk.supervisor
    )
    assert list(last_reviewed_as(Deal.objects.all(), Verdict.REVIEWED)) == [reviewed]
    assert list(last_reviewed_as(Deal.objects.all(), Verdict.FLAGGED)) == [flagged]


def test_a_search_for_more_than_any_amount_finds_nothing(desk):
    desk.start()
    assert len(search("1000000000").deals) == 1
    assert search("9" * 25).deals == search("9" * 25).entries == []


def test_a_tender_counts_its_bids_and_its_request_shows_each_first_leg(modern_desk):
    desk = modern_desk
    bids = [("B", "FR0080", n * BILLION, "5.5") for n in (1, 2)]
    tender = desk.announce(*bids)
    assert all_tenders().get().bid_count == 2
    request = desk.commit(allotting(tender, 3 * BILLION))
    previewed = [award.first_leg for award in previewed_awards(tender, request.seen)]
    actions.approve(request, by=desk.supervisor)
    assert previewed == [deal.first_leg for deal in tender.deals.order_by("bid")]


def test_bids_are_ranked_from_the_highest_rate_with_those_struck_out_last(modern_desk):
    desk = modern_desk
    tender = desk.announce(*(("B", "FR0080", BILLION, rate) for rate in ("5.4", "5.7", "5.6")))
    highest = tender.bids.all()[1]
    desk.commit(actions.StrikeOut(tender=tender.pk, bid=highest.pk, reason="Late."))
    rates = [award.bid.rate for award in ranked(awards(tender))]
    assert rates == [Decimal("5.6"), Decimal("5.4"), Decimal("5.7")]


def test_a_desk_with_nothing_out_still_checks_its_rupiah_against_the_ledger(desk):
    checks = outstanding(on=desk.today).checks
    assert [(check.asset, check.reported, check.ledger) for check in checks] == [("IDR", 0, 0)] * 2


def test_an_adjustments_reversal_is_no_fee_of_the_day(desk):
    desk.deposit("IDR", BILLION)
    desk.correct(reversal(desk.correct(adjustment("fee", 1000))))
    assert day_report(desk.today).charges == []


def test_verify_adds_up_a_banks_running_deals(desk):
    desk.deposit("IFR0001", BILLION)
    desk.start()
    desk.start()
    assert verify().problems == []
