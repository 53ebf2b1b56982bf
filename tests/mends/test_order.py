"""No order of events is told from a clock. Here the second of two servers is two minutes behind."""

from contextlib import contextmanager
from copy import copy
from datetime import date, timedelta
from unittest.mock import patch

from django.utils import timezone

from deals import desk as actions
from deals.ledger.closed_tables import TablesAtClose
from deals.queries.history import open_flags
from deals.queries.workbench import rejections
from deals.reference.changes import RowChange
from deals.reference.models import Bank, Price, Security
from deals.staff.models import AuditRecord
from tests.mends.going_live import hold
from tests.opening.books import COUPON, bring
from tests.sample_desk import BILLION, adjustment


@contextmanager
def behind():
    with patch.object(timezone, "now", return_value=timezone.now() - timedelta(minutes=2)):
        yield


def edit(desk, row, **values):
    vars(after := copy(row)).update(values)
    desk.approve(desk.commit(actions.TableChange([RowChange(row, after)]), by=desk.admin))


def test_a_closed_month_stands(desk):
    edit(desk, desk.bank, name="June's name")
    desk.close("2026-07-01")
    with behind():
        edit(desk, Bank.objects.get(code="A"), name="July's name")
        edit(desk, Price.objects.get(), price=101)
    june = TablesAtClose(date(2026, 6, 30))
    assert june.bank(desk.bank.pk).name == "June's name"
    assert [x.price for x in june.latest_prices([Price.objects.get().security_id]).values()] == [
        100
    ]
    changes = AuditRecord.objects.filter(table="reference.bank").latest("pk").changes
    assert changes == [["name", "June's name", "July's name"]]


def test_a_coupon_that_todays_edit_moves_into_the_past_is_paid(desk):
    hold(desk, f"A,PBS001,{10 * BILLION}")
    desk.close("2026-06-12")
    with behind():
        edit(desk, Security.objects.get(series="PBS001"), maturity_date=date(2037, 6, 11))
    desk.close()
    assert desk.giro() == COUPON


def test_an_undo_clears_the_flag_on_its_sale(desk):
    deal = desk.act("sell-outright", bring(desk), early=True)
    edit(desk, Price.objects.get(), price=101)
    assert open_flags().count() == 1
    with behind():
        desk.undo(deal)
    assert open_flags().count() == 0


def test_a_rejection_leaves_today_once_it_is_tried_again(desk):
    request = desk.commit(adjustment("compensation", 700))
    actions.reject(request, by=desk.supervisor, reason="Too much.")
    assert rejections(desk.operator) == [request]
    with (
        behind(),
        patch.object(type(request)._meta.get_field("made_at"), "_get_default", timezone.now),
    ):
        desk.commit(adjustment("compensation", 700))
    assert rejections(desk.operator) == []
