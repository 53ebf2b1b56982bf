"""A new request for the same rows replaces its maker's own, and a rejection stays in sight."""

from decimal import Decimal

import pytest

from deals import desk as actions
from deals.files.opening import deposit_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.models import Approval
from deals.queries.workbench import rejections
from deals.reference.models import Bank, Price
from tests import table_files
from tests.sample_desk import BILLION, correction, transfer
from tests.web.visitor import Visitor, send_prices


def prices(desk):
    return dict(Price.objects.filter(date=desk.today).values_list("security__series", "price"))


def reject(desk, request):
    return actions.reject(request, by=desk.supervisor, reason="No.")


@pytest.mark.parametrize("is_on_file", [False, True])
def test_the_right_price_replaces_the_typo_that_waits(desk, operator, supervisor, is_on_file):
    if not is_on_file:
        desk.close()
    send_prices(operator, IFR0001="59")
    send_prices(operator, IFR0001="95.5")
    typo, mend = Approval.objects.order_by("pk")
    assert (typo.status, mend.status) == ("taken_back", "waiting")
    assert f"Request {mend} replaces it." in supervisor.open(typo.get_absolute_url())
    assert f"This replaces request {typo}." in supervisor.open(mend.get_absolute_url())
    desk.approve_all()
    assert prices(desk) == {"IFR0001": Decimal("95.5")}


def test_the_rows_that_were_right_still_wait(desk, operator):
    desk.security("PBS001", "sukuk", "6", "2018-02-15")
    desk.close()
    rows = "date,series,price\n2010-08-20,IFR0001,59\n2010-08-20,PBS001,100"
    table_files.load("prices", rows, by=desk.operator)
    send_prices(operator, IFR0001="95")
    assert prices(desk) == {}
    desk.approve_all()
    assert prices(desk) == {"IFR0001": 95, "PBS001": 100}


def test_another_makers_request_and_another_fields_are_left_alone(desk, operator):
    admin, bank = Visitor(desk.admin), f"/admin/reference/bank/{desk.bank.pk}/change/"
    send_prices(admin, IFR0001="94")
    send_prices(operator, IFR0001="96")
    admin.open(bank).send(name="Bank Anggrek")
    admin.open(bank).send(limit="5000000000")
    assert set(Approval.objects.values_list("status", flat=True)) == {"waiting"}
    assert Approval.objects.count() == 4


def test_a_rejection_outlasts_the_like_for_that_bank_and_the_close(desk, operator):
    request = reject(desk, desk.ask_to_deposit("IDR", 150 * BILLION))
    desk.deposit("IDR", 5)
    desk.deposit("IFR0001", 200 * BILLION)
    for _ in range(3):
        desk.close()
    today = operator.open("/")
    assert ("Rejected by supervisor: No." in today, "Dismiss" in today) == (True, True)
    Visitor(desk.supervisor).open(request.get_absolute_url()).send(decision="dismiss")
    assert rejections(desk.operator) == [request]
    assert "Rejected by" not in operator.open(request.get_absolute_url()).send(decision="dismiss")


def test_it_goes_once_it_is_changed_and_sent_again(desk, operator):
    request, other = (reject(desk, desk.ask_to_deposit("IDR", x * BILLION)) for x in (150, 160))
    form = operator.open(f"{request.get_absolute_url()}again/")
    assert rejections(desk.operator) == [request, other]
    form.send(amount="15bn").confirm()
    assert rejections(desk.operator) == [other]
    desk.commit(transfer("IDR", 160 * BILLION, note="As agreed."))
    assert rejections(desk.operator) == []


def test_or_once_the_same_is_asked_of_the_same_deal_or_rows(desk, operator):
    one, other = (desk.propose(("IFR0001", BILLION // 2)) for _ in "12")
    void = reject(desk, desk.commit(correction("void", one)))
    send_prices(operator, IFR0001="96")
    price = reject(desk, Approval.objects.latest("pk"))
    desk.void(other)
    table_files.load("prices", "date,series,price\n2010-08-18,IFR0001,95", by=desk.operator)
    assert rejections(desk.operator) == [void, price]
    desk.void(one)
    send_prices(operator, IFR0001="95.5")
    assert rejections(desk.operator) == []


def test_opening_holdings_for_six_banks_are_one_request(desk):
    for code in "BCDEFG":
        Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
    rows = "bank,asset,amount\n" + "".join(f"{x},IDR,{200 * BILLION}\n" for x in "BCDEFG")
    deposit_holdings(TableFile("book.csv", rows.encode()), Options(), by=desk.operator)
    desk.approve(Approval.objects.get())
    assert [desk.giro(bank=x) for x in "BCDEFG"] == [200 * BILLION] * 6


def test_a_stored_request_that_does_not_say_how_its_file_was_read_is_replaced_in_part(
    desk, operator, monkeypatch
):
    desk.security("PBS001", "sukuk", "6", "2018-02-15")
    desk.close()
    rows = "date,series,price\n2010-08-20,IFR0001,59\n2010-08-20,PBS001,100"
    stored = actions.TableChange.stored
    with monkeypatch.context() as older:
        older.setattr(
            actions.TableChange,
            "stored",
            lambda asked: {name: x for name, x in stored(asked).items() if name != "how_read"},
        )
        table_files.load("prices", rows, by=desk.operator)
    send_prices(operator, IFR0001="95")
    desk.approve_all()
    assert prices(desk) == {"IFR0001": 95, "PBS001": 100}
