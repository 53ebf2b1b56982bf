"""An operator enters the day's prices, and they always wait for a supervisor."""

import re
from copy import copy
from decimal import Decimal
from io import StringIO

import pytest
from django.core.exceptions import PermissionDenied
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from deals import desk as actions
from deals.models import Approval
from deals.reference.changes import RowChange
from deals.reference.models import FxRate, PolicyRate, Price
from deals.staff.models import User
from tests.sample_desk import refused
from tests.web.visitor import Visitor

GRID = "/admin/reference/price/day/"
FILE = "date,series,price\n2010-08-19,IFR0001,96\n"


def changed(row, **values):
    vars(after := copy(row)).update(values)
    return RowChange(row, after)


def test_an_operator_goes_from_today_to_the_grid_and_it_waits(ccr_desk):
    desk = ccr_desk
    desk.close()
    operator = Visitor(desk.operator)
    assert f'<a href="{GRID}?date=2022-03-22">Enter the day' in operator.open("/").main
    grid = operator.open(GRID)
    assert 'value="Ask for approval"' in grid.main
    assert "now waits for a supervisor" in grid.send(FR0044="101.4", MYR="3450")
    assert not Price.objects.filter(date=desk.today).exists()
    actions.approve(Approval.objects.get(), by=desk.supervisor)
    assert Price.objects.get(date=desk.today).price == Decimal("101.4")
    assert FxRate.objects.get(date=desk.today).selling_rate == 3450
    assert Price.history.latest().history_user == desk.operator


def test_an_operators_file_waits(desk):
    page = Visitor(desk.operator).open("/admin/reference/price/import/")
    preview = page.send(file=SimpleUploadedFile("prices.csv", FILE.encode()))
    assert '/admin/reference/price/"' not in preview.main
    assert "now waits for a supervisor" in preview.send()
    assert Price.objects.get().price == 95
    assert preview.send().url == GRID


def test_the_daily_job_runs_as_an_operator(desk, tmp_path):
    (path := tmp_path / "prices.csv").write_text(FILE)
    call_command("import", "prices", path, user="operator", stdout=(out := StringIO()))
    assert ("waits for a supervisor" in out.getvalue(), Price.objects.get().price) == (True, 95)
    with pytest.raises(CommandError, match="with the role admin"):
        call_command("import", "haircuts", path, user="operator")


def test_an_operator_changes_no_other_table_and_deletes_no_price(desk):
    price = changed(Price.objects.get(), price=Decimal(96))
    rate = changed(PolicyRate.objects.get(), rate=Decimal(7))
    for changes in ([rate], [price, rate], [RowChange(price.before, None)]):
        with pytest.raises(PermissionDenied):
            desk.commit(actions.TableChange(changes))
    assert not Approval.objects.exists()


def test_the_price_is_not_approved_by_its_maker_or_after_they_lose_the_role(desk):
    both = desk.user("both", is_operator=True, is_supervisor=True)
    asked = actions.TableChange([changed(Price.objects.get(), price=Decimal(96))])
    request = desk.commit(asked, by=both)
    with refused("own_request"):
        actions.approve(request, by=both)
    User.objects.filter(pk=both.pk).update(is_operator=False)
    with refused("maker_not_administrator", "no longer has the role"):
        actions.approve(request, by=desk.supervisor)
    assert Price.objects.get().price == 95


def test_a_rejected_price_comes_back_to_the_operators_grid(desk):
    operator = Visitor(desk.operator)
    operator.open(GRID).send(IFR0001="96")
    request = actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Yesterday's.")
    page = operator.open(f"/approvals/{request.pk}/again/")
    assert page.url == f"{GRID}?date=2010-08-19&again={request.pk}"
    (box,) = re.findall('<input[^>]* name="IFR0001"[^>]*>', page.main)
    assert 'value="96"' in box
