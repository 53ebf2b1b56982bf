from deals.models import Event
from deals.reference.models import Bank
from tests.sample_desk import BILLION, adjustment


def test_each_banks_notices_count_from_one_in_each_year(desk):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    deal = desk.start()
    desk.correct(adjustment("compensation", 2, bank="B"))
    desk.close()
    desk.price("IFR0001", "85")
    desk.deposit("IDR", BILLION)
    desk.undo(desk.act("sell-outright", deal))
    desk.act("second-leg", deal)
    desk.close("2011-01-03")
    desk.correct(adjustment("compensation", 3))
    assert list(Event.objects.exclude(notice_number="").values_list("action", "notice_number")) == [
        ("adjust", "001/B/2010"),
        ("sell-outright", "001/A/2010"),
        ("undo", "002/A/2010"),
        ("adjust", "001/A/2011"),
    ]
