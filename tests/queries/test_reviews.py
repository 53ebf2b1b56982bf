"""Which deals a supervisor has still to look at."""

from deals import desk as actions
from deals.models import Deal, Verdict
from deals.queries.history import last_reviewed_as, open_flags
from deals.reference.models import Price
from tests import table_files
from tests.sample_desk import BILLION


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
