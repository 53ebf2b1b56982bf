from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals.core.refusal import Refusal
from deals.desk import approve, set_up_desk
from deals.files.spreadsheets import xlsx_chunks
from deals.files.tables import importing
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import store
from deals.files.tables.table import table_sheet
from deals.reference.models import PolicyRate, Price, Security
from deals.staff.models import AuditRecord, User
from tests.table_files import exported, load, plan, problem, rows

RATES = "date,rate\n2022-01-01,3.5\n2022-02-01,3.75\n"
HAIRCUTS = "date,facility,kind,series,over_years,up_to_years,haircut\n"
EXPORTS = {
    "banks": (
        "code,name,kind,accd,blocked,limit,ssi,other_currencies,other_ssis\n"
        "008,'=1+1,sharia,yes,yes,5000000000.50,MBBEMYKL 1,,\n"
        'B,"S&P, <Syariah>",conventional,no,no,,,,\n'
    ),
    "currencies": (
        "code,name,sign,calendar,least_rate,most_rate\nCNY,yuan,RMB,shanghai,1000,5000\nUSD,dollar,,,,\n"
    ),
    "securities": (
        "series,kind,coupon,coupons_per_year,maturity_date,issue_date,first_coupon_date,isin,"
        "issue_discount_rate\n"
        "FR0091,bond,6.375,2,2032-04-15,2021-07-08,2022-04-15,IDG000009507,\n"
        "SRBI1,bi-bill,0,0,2023-01-05,,,,6.31\n"
    ),
    "prices": "date,series,price,accrued_per_unit\n2022-03-21,FR0080,100,26.3740\n",
    "fx-rates": "date,currency,selling_rate\n2024-04-30,JPY,104.9840\n",
    "policy-rates": "date,rate\n2022-01-01,3.125\n",
    "facility-rates": "date,facility,tenor,rate\n2022-03-21,ccr-myr,1M,1.86\n",
    "holidays": 'date,name,calendar\n2022-05-02,"\'- Raya\nfirst  day",kuala-lumpur\n',
    "gl-accounts": (
        "account,facility,currency,bank,code,name\n"
        "fee-income,,,,0410.10,Pendapatan repo\nfee-income,sbsn,IDR,A,4200-a,\n"
    ),
    "haircuts": (
        f"{HAIRCUTS.strip()},includes_start\n"
        "2022-01-01,sbsn,bond,,0,5,0,no\n2022-01-01,sbsn,,FR0080,5,,7.5,yes\n"
    ),
}


@pytest.mark.parametrize("name", TABLES)
def test_an_export_reads_back_unchanged(name):
    table = TABLES[name]
    load("banks", "code,name,kind\nA,Bank A,sharia\n")
    table.model.objects.all().delete()
    load(name, EXPORTS[name])
    assert sorted(exported(name).splitlines()) == sorted(EXPORTS[name].splitlines())
    for content in exported(name), b"".join(xlsx_chunks(table_sheet(table))):
        again = load(name, content)
        assert (again.size, again.unchanged) == (0, table.model.objects.count())


def test_a_formula_is_guarded_in_the_file_but_not_in_the_table():
    load("banks", EXPORTS["banks"])
    assert TABLES["banks"].model.objects.get(code="008").name == "=1+1"
    assert rows("banks")[0] == "008,'=1+1,sharia,yes,yes,5000000000.50,MBBEMYKL 1,,"


def test_changes_reach_the_history_and_the_audit_trail():
    set_up_desk()
    user = User.objects.create_user("admin", is_staff=True)
    checker = User.objects.create_user("budi", is_supervisor=True)
    approve(load("policy-rates", RATES, "first.csv", by=user).approval, by=checker)
    second = RATES.replace("3.75", "4") + "2022-03-01,4.25"
    approve(load("policy-rates", second, "second.csv", by=user).approval, by=checker)
    history = PolicyRate.history.filter(date="2022-02-01", history_user=user).order_by("history_id")
    assert list(history.values_list("history_type", "rate", "history_change_reason")) == [
        ("+", Decimal("3.75"), "first.csv"),
        ("~", 4, "second.csv"),
    ]
    trail = AuditRecord.objects.filter(table="reference.policyrate", action="imported", actor=user)
    assert list(trail.order_by("id").values_list("subject", "changes", "note")) == [
        (
            "Policy rate, from 1 Jan 2022",
            [["date", "", "2022-01-01"], ["rate", "", "3.5"]],
            "first.csv",
        ),
        (
            "Policy rate, from 1 Feb 2022",
            [["date", "2022-01-01", "2022-02-01"], ["rate", "3.5", "3.75"]],
            "first.csv",
        ),
        ("first.csv", [], "2 new, 0 changed, 0 unchanged, 0 skipped."),
        (
            "Policy rate, from 1 Mar 2022",
            [["date", "2022-02-01", "2022-03-01"], ["rate", "4", "4.25"]],
            "second.csv",
        ),
        ("Policy rate, from 1 Feb 2022", [["rate", "3.75", "4"]], "second.csv"),
        ("second.csv", [], "1 new, 1 changed, 1 unchanged, 0 skipped."),
    ]


def test_importing_twice_writes_nothing():
    load("policy-rates", RATES)
    written = PolicyRate.history.count(), AuditRecord.objects.count()
    assert load("policy-rates", RATES).unchanged == 2
    assert (PolicyRate.history.count(), AuditRecord.objects.count()) == written


def test_one_error_stores_nothing():
    with pytest.raises(Refusal, match="has errors"):
        store(plan("policy-rates", RATES + "2022-03-01,350"), by=None)
    assert not PolicyRate.objects.exists()


def test_an_import_that_is_cut_short_stores_nothing(monkeypatch):
    monkeypatch.setattr(importing, "PROGRESS_ROWS", 1)

    def fail(done, _total):
        assert done == PolicyRate.objects.count() == 2
        raise ConnectionError

    with pytest.raises(ConnectionError):
        store(plan("policy-rates", RATES), by=None, progress=fail)
    assert not PolicyRate.objects.exists()


def test_a_plan_is_refused_once_the_table_has_changed():
    planned = plan("policy-rates", RATES)
    load("policy-rates", "date,rate\n2022-01-01,9")
    with pytest.raises(Refusal, match="has changed"):
        store(planned, by=None)
    assert rows("policy-rates") == ["2022-01-01,9"]


def test_an_absent_column_keeps_its_value_and_an_empty_cell_clears_it():
    load("prices", "date,series,price,accrued_per_unit\n2022-03-21,FR80,99,26374")
    load("prices", "date,series,price\n2022-03-21,FR80,98")
    assert Price.objects.get().accrued_per_unit == 26374
    load("prices", "date,series,price,accrued_per_unit\n2022-03-21,FR80,98,")
    assert Price.objects.get().accrued_per_unit is None


def test_a_price_may_name_its_security_by_isin():
    Security.objects.filter(series="FR0080").update(isin="IDG000009507")
    load("prices", "date,isin,price\n2022-03-21,IDG000009507,99")
    assert rows("prices") == ["2022-03-21,FR0080,99,"]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("securities", "series,coupon,maturity_date\nSPN12230105,5,2023-01-05", "no coupon"),
        ("fx-rates", "date,currency,selling_rate\n2022-03-21,MYR,34.46", "not plausible"),
        ("facility-rates", "date,facility,tenor,rate\n2022-03-21,repo,7D,2", "not one of: sbsn"),
        ("haircuts", f"{HAIRCUTS}2022-01-01,sbsn,bond,FR80,0,,5", "not both"),
        ("haircuts", f"{HAIRCUTS}2022-01-01,sbsn,bond,,5,5,5", "must end after"),
        ("haircuts", f"{HAIRCUTS}2000-01-01,ccr-myr,bond,,10,,9", "overlaps"),
        (
            "haircuts",
            HAIRCUTS + "2022-01-01,sbsn,bond,,0,5,5\n2022-01-01,sbsn,bond,,4,,6",
            "overlaps",
        ),
    ],
)
def test_the_tables_own_rules_apply(name, content, cause):
    assert cause in problem(name, content).cause


def test_bands_are_checked_as_they_will_be_afterwards():
    split = "2000-01-01,ccr-myr,bond,,10,,9\n2000-01-01,ccr-myr,bond,,5,10,7.5"
    assert load("haircuts", HAIRCUTS + split).summary().startswith("1 new, 1 changed")


def test_there_is_no_query_for_each_row():
    days = [date(2020, 1, 1) + timedelta(number) for number in range(600)]
    for price in (99, 98):
        content = "date,series,price\n" + "".join(f"{day},FR80,{price}\n" for day in days)
        with CaptureQueriesContext(connection) as queries:
            assert load("prices", content).size == 600
        assert len(queries) < len(days) / 10
