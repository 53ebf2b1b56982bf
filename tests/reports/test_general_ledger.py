import csv
from datetime import date, timedelta
from decimal import Decimal as D  # noqa: N817
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.utils import translation

from deals.ledger.chart import HOLDING_KINDS, AccountKind
from deals.models import Approval
from deals.reference.models import Bank, CashAccount, GlAccount
from deals.reports.general_ledger import GeneralLedger
from tests.api.caller import Caller
from tests.sample_desk import BILLION, adjustment, ringgit
from tests.table_files import load, refusal, rows
from tests.web.visitor import Visitor

HEADER = "account,facility,currency,bank,code,name\n"


def export(first, last, *options):
    """The file's text, and the warnings."""
    out, err = StringIO(), StringIO()
    call_command(
        "export", "gl", f"--from={first}", f"--to={last}", *options, stdout=out, stderr=err
    )
    return out.getvalue(), err.getvalue()


def lines(first, last):
    return export(first, last)[0].splitlines()[1:]


def week_over_the_month_end(desk):
    """Rp1bn at 7.5% from 27 August earns Rp208,333.33 a day."""
    desk.close("2010-08-27")
    desk.price("IFR0001", "95")
    deal = desk.start(tenor="7D")
    desk.close("2010-09-03")
    desk.deposit("IDR", 2_000_000)
    desk.act("second-leg", deal)
    desk.close()
    return deal


def test_a_month_ends_with_its_accrual_which_the_next_day_reverses(desk):
    lent = week_over_the_month_end(desk).first_leg
    text, warnings = export("2010-08-01", "2010-09-03")
    # Five days to 31 August are Rp1,041,666.67, and all seven Rp1,458,333.33.
    assert text.splitlines() == [
        "date,code,name,currency,debit,credit,narrative",
        f"2010-08-27,giro,Giro,IDR,,{lent},Entries of the day",
        f"2010-08-27,receivable,Repo receivable,IDR,{lent},,Entries of the day",
        "2010-08-31,accrued-fee,Accrued fee,IDR,1041666.67,,Accrued fees",
        "2010-08-31,fee-income,Fee income,IDR,,1041666.67,Accrued fees",
        "2010-09-01,accrued-fee,Accrued fee,IDR,,1041666.67,Accrued fees reversed",
        "2010-09-01,fee-income,Fee income,IDR,1041666.67,,Accrued fees reversed",
        "2010-09-03,fee-income,Fee income,IDR,,1458333.33,Entries of the day",
        f"2010-09-03,giro,Giro,IDR,{lent + D('1458333.33') - 2_000_000},,Entries of the day",
        "2010-09-03,outside,Outside world,IDR,2000000.00,,Entries of the day",
        f"2010-09-03,receivable,Repo receivable,IDR,,{lent},Entries of the day",
    ]
    assert warnings == ""
    assert (
        "2010-08-31;accrued-fee;Accrued fee;IDR;1041666,67;;"
        in (export("2010-08-31", "2010-08-31", "--indonesian")[0])
    )


def test_an_open_day_is_left_out_with_its_accrual_and_a_warning(desk):
    desk.close("2010-08-31")
    desk.price("IFR0001", "95")
    desk.start()
    text, warnings = export("2010-08-01", "2010-08-31")
    assert len(text.splitlines()) == 1
    assert warnings.startswith("Warning: The days from 31 Aug 2010 are left out")
    desk.close()
    text, warnings = export("0001-01-01", "9999-12-31")
    assert {x[:10] for x in text.splitlines()[1:]} == {"2010-08-31"}
    assert "from 1 Sep 2010" in warnings
    assert export("2010-08-01", "2010-08-31") == (text, "")


def test_a_banks_row_beats_a_facilitys_which_beats_a_currencys(ccr_desk):
    desk = ccr_desk
    Bank.objects.create(code="B", name="Bank B", kind="conventional")
    desk.start(("FR0044", 4 * BILLION), **ringgit(1_000_000))
    desk.close()
    weakest_first = [",,", ",MYR,", "ccr-myr,,", "ccr-myr,MYR,", ",,A", ",MYR,A", "ccr-myr,,A"]
    others = ["sbsn,MYR,A", "ccr-myr,IDR,A", "ccr-myr,MYR,B"]
    load("gl-accounts", HEADER + "".join(f"receivable,{x},other,\n" for x in others))
    for number, about in enumerate([*weakest_first, "ccr-myr,MYR,A"]):
        load("gl-accounts", f"{HEADER}receivable,{about},0{number},Piutang\n")
        assert f"2022-03-22,0{number},Piutang,MYR,1000000.00,,Entries of the day" in (
            lines("2022-03-22", "2022-03-22")
        )


def test_accounts_that_share_a_code_are_summed_and_one_with_none_draws_a_warning(desk):
    desk.correct(adjustment("fee", 1000))
    desk.correct(adjustment("compensation", 50))
    desk.close()
    load("gl-accounts", f"{HEADER}fee-income,,,,4100,\ncompensation,,,,4100,=Lain\n")
    text, warnings = export("2010-08-19", "2010-08-19")
    assert text.splitlines()[1:] == [
        "2010-08-19,4100,'=Lain,IDR,1050.00,,Entries of the day",
        "2010-08-19,giro,Giro,IDR,,1050.00,Entries of the day",
    ]
    assert warnings.endswith("go out under the account's own name: giro (IDR).\n")
    load("gl-accounts", "account,code\ngiro,2100\n")
    assert export("2010-08-19", "2010-08-19")[1] == ""


def test_the_page_the_api_and_the_command_give_one_file_in_any_language(desk):
    week_over_the_month_end(desk)
    load("gl-accounts", f"{HEADER}fee-income,,,,4100,Pendapatan\n")
    text, _warnings = export("2010-08-01", "2010-09-30")
    visitor, api = Visitor(desk.operator), Caller(desk.operator)
    url = "/reports/general-ledger/?since=2010-08-01&until=2010-09-30"
    page = visitor.open(url).text
    assert "The file holds the days from 1 Aug 2010 to 5 Sep 2010." in page
    assert "4100 Pendapatan Rp1,041,666.67 Rp2,500,000.00" in page
    assert "The days from 6 Sep 2010 are left out" in page
    assert visitor.download(f"{url}&export=csv").decode() == text
    period = {"start_date": "2010-08-01", "end_date": "2010-09-30"}
    reply = api.client.get("/api/v1/reports/general-ledger.csv", period, HTTP_ACCEPT_LANGUAGE="id")
    assert reply.streaming
    assert "general-ledger-2010-08-01-2010-09-05.csv" in reply["Content-Disposition"]
    assert reply.getvalue().decode() == text
    with translation.override("id"):
        names = {x.name for x in GeneralLedger(start_date=date.min, end_date=desk.today).lines()}
    assert names == {x["name"] for x in csv.DictReader(StringIO(text))}
    summary = api.get("/reports/general-ledger", **period)
    assert (summary["end_date"], len(summary["warnings"])) == ("2010-09-05", 2)
    assert summary["items"][0] == {
        **{"code": "4100", "name": "Pendapatan", "currency": "IDR"},
        **{"debit": "1041666.67", "credit": "2500000.00"},
    }


def test_the_file_reads_a_month_only_when_its_lines_are_wanted(desk, django_assert_max_num_queries):
    desk.deposit("IDR", 1)
    desk.close(desk.today + timedelta(days=28))
    for _ in range(3):
        desk.close(desk.today + timedelta(days=28))
    stream = GeneralLedger(start_date=date.min, end_date=desk.today).lines()
    with django_assert_max_num_queries(8):
        assert next(stream).date == date(2010, 8, 19)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gl", "--from=2010-08-01"], "needs --from and --to"),
        (["gl", "--from=2010-08-02", "--to=2010-08-01"], "must not be before"),
        (["gl", "--from=1/8/2010", "--to=2010-08-01"], "is not a date"),
        (["journal", "--from=2010-08-01"], "Only gl takes"),
    ],
)
def test_the_command_names_a_wrong_period(desk, arguments, cause):
    with pytest.raises(CommandError, match=cause):
        call_command("export", *arguments)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("free,,,,1,", "is not one of"),
        ("giro,nope,,,1,", "is not one of"),
        ("giro,,USD,,1,", "USD"),
        ("giro,,,Z,1,", "No bank has the code"),
        ("giro,,,,,Giro", "needed"),
        (f"giro,,,,{'1' * 65},", "at most 64"),
        ("outside,,,,2,", "but “1” in row 2"),
    ],
)
def test_a_bad_row_of_codes_names_its_cause_and_stores_nothing(desk, row, cause):
    problem = refusal("gl-accounts", f"{HEADER}outside,,,,1,\n{row}\n")
    assert problem.row == 3
    assert cause in problem.cause


def test_the_admin_site_keeps_one_code_for_an_account_and_a_change_waits(desk):
    client, url = Visitor(desk.admin).client, "/admin/reference/glaccount/add/"
    assert client.post(url, {"account": "giro", "code": "2100"}).status_code == 302
    desk.approve(Approval.objects.get())
    assert "already has a code" in client.post(url, {"account": "giro", "code": "2200"}).text
    client.post(url, {"account": "giro", "bank": desk.bank.pk, "code": "2101"})
    assert rows("gl-accounts") == ["giro,,,,2100,"]
    desk.approve(Approval.objects.latest("pk"))
    assert sorted(rows("gl-accounts")) == ["giro,,,,2100,", "giro,,,A,2101,"]
    assert [x.history_user for x in GlAccount.history.all()] == [desk.admin] * 2


def test_every_account_that_holds_cash_can_have_a_code():
    cash = {x.value: x.label for x in AccountKind if x not in (*HOLDING_KINDS, AccountKind.SOLD)}
    assert dict(CashAccount.choices) == cash | {"accrued-fee": "Accrued fee"}
