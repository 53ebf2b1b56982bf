"""A currency is a row. The yuan here has the ringgit's terms, and a rate of Rp2,250."""

from decimal import Decimal
from io import BytesIO

import pytest
from xlsxwriter import Workbook

from deals import desk as actions
from deals.files.bids import read_bid
from deals.reference.lookups import all_terms_in_force
from deals.reference.models import Currency, FacilityRate, HolidayCalendar
from deals.reports.outstanding import outstanding
from deals.web.views.proposals import values_from_bid
from tests.api.caller import Caller
from tests.opening.books import read
from tests.sample_desk import BILLION, proposal, refused, ringgit, transfer
from tests.table_files import load, plan, refusal, rows
from tests.web.visitor import Visitor

M = 1_000_000
NOT_ON_FILE = "USD is not a currency on file. Those are: IDR, CNY, MYR."


@pytest.fixture
def desk(ccr_desk):
    desk = ccr_desk
    load("currencies", "code,name,sign,calendar,least_rate\nCNY,yuan,RMB,Shanghai,1000")
    load("banks", "code,name,kind,other_currencies\nA,Bank A,sharia,cny")
    terms, facility = desk.facility("ccr-myr").terms.get(), desk.facility("ccr-myr")
    haircuts = list(facility.haircuts.all())
    facility.pk, facility.code, facility.name = None, "ccr-cny", "Yuan repo"
    facility.save()
    terms.currency, terms.other_calendar = "CNY", "shanghai"
    for row in (terms, *haircuts, FacilityRate.objects.get()):
        row.pk, row.facility = None, facility
        row.save()
    return desk


def yuan(amount):
    return ringgit(amount) | {"facility": "ccr-cny"}


def test_a_new_desk_has_only_rupiah_and_ringgit(default_tables):
    assert rows("currencies") == [
        "IDR,rupiah,Rp,jakarta,,",
        "MYR,ringgit,RM,kuala-lumpur,500,20000",
    ]


def test_an_appointment_is_for_its_own_currency(desk):
    desk.fx("2250", "CNY")
    load("banks", "code,name,kind,accd\nA,Bank A,sharia,no")
    assert desk.propose(("FR0080", 3 * BILLION), **yuan(M)).currency == "CNY"
    with refused("bank_not_eligible"):
        desk.propose(("FR0044", 4 * BILLION), **ringgit(M))


def test_a_standing_instruction_serves_only_its_currency(desk):
    desk.fx("2250", "CNY")
    load("banks", "code,name,kind,ssi\nA,Bank A,sharia,Ringgit account")
    with refused("invalid", "settlement instruction"):
        desk.propose(("FR0080", 3 * BILLION), **yuan(M) | {"ssi": ""})
    mixed = proposal(("FR0080", 3 * BILLION), **yuan(M) | {"ssi": "Ringgit account"})
    (warning,) = actions.plan(mixed).warnings
    assert warning.endswith("standing one for ringgit.")
    load("banks", "code,name,kind,other_ssis\nA,Bank A,sharia,cny : Yuan account")
    assert desk.propose(("FR0080", 3 * BILLION), **yuan(M) | {"ssi": ""}).ssi == "Yuan account"
    assert (
        desk.propose(("FR0044", 4 * BILLION), **ringgit(M) | {"ssi": ""}).ssi == "Ringgit account"
    )


def test_a_deal_keeps_to_its_currencys_holidays_alone(desk):
    desk.fx("2250", "CNY")
    load("holidays", "date,name\n2022-03-22,Made up", calendar="Shanghai")
    assert str(desk.propose(("FR0080", 3 * BILLION), **yuan(M)).value_date) == "2022-03-23"
    assert str(desk.propose(("FR0044", 4 * BILLION), **ringgit(M)).value_date) == "2022-03-22"


def test_a_total_in_rupiah_says_what_has_no_rate(desk):
    desk.start(("FR0044", 4 * BILLION), **ringgit(M))
    text = (
        "reference,bank,facility,trade_date,maturity_date,rate,series,nominal,price,haircut,"
        "amount,fx_rate\nOld,A,ccr-cny,2022-03-01,2022-04-04,2,FR80,3000000000,100,5,RMB1000000,2250"
    )
    desk.correct(read(text).plan.asked)
    report = outstanding(on=desk.today)
    assert (report.without_a_rate, report.total_in_rupiah.count) == (["CNY"], 1)
    page = Visitor(desk.operator).open("/reports/outstanding/")
    assert "In rupiah, without yuan, for want of a rate" in page
    assert "the totals leave out: R0" in Visitor(desk.supervisor).open("/exposure/?by=bank")
    assert Caller(desk.supervisor).get("/exposure")["banks"][0]["deals_left_out"] == 1
    desk.fx("2250", "CNY")
    assert outstanding(on=desk.today).total_in_rupiah.first_leg == M * Decimal("3446.79") + M * 2250


@pytest.mark.parametrize(
    ("amount", "facility", "remark"),
    [
        ("RMB1,000,000", "ccr-cny", ""),
        ("RM1,000,000", "ccr-myr", ""),
        ("1 juta yuan", "ccr-cny", ""),
        ("1,000,000", None, "does not say which currency"),
        ("USD1,000,000", None, "Those are: CNY, MYR"),
    ],
)
def test_a_bids_sign_chooses_its_facility(desk, amount, facility, remark):
    text, facilities = f"Bank: Bank A\nAmount: {amount}", all_terms_in_force(on=desk.today)
    values, remarks = values_from_bid(text, facilities, on=desk.today)
    assert values.get("facility") == facility
    assert remark in remarks.get("amount", "")
    assert not facility or read_bid(text, today=desk.today).amount == M


def test_an_unknown_code_is_met_with_those_on_file(desk):
    with refused("unknown_currency", NOT_ON_FILE):
        desk.commit(transfer("USD", 5))
    assert NOT_ON_FILE in refusal("banks", "code,name,kind,other_currencies\nB,B,sharia,USD").cause
    assert NOT_ON_FILE in str(
        Caller(desk.operator).get("/banks/A/statement", expect=422, currency="USD")
    )
    cause = refusal("holidays", "date,name,calendar\n2022-07-04,Day off,New York").cause
    assert "Those are: jakarta, kuala-lumpur, shanghai" in cause
    rates = plan("fx-rates", "date,currency,selling_rate\n2022-03-21,USD,14350")
    assert any(NOT_ON_FILE in note for note in rates.notes)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("JPY,yen,", "two decimals"),
        ("KWD,dinar,", "two decimals"),
        ("FR0080,bond,", "3 characters"),
        ("USD,dollar,RM", "already means something else"),
        ("USD,dollar,bn", "already means something else"),
    ],
)
def test_a_currency_that_cannot_work_is_refused(desk, row, cause):
    assert cause in refusal("currencies", f"code,name,sign\n{row}").cause


def test_a_rate_is_plausible_by_its_own_currency(desk):
    assert (
        "plausible" in refusal("fx-rates", "date,currency,selling_rate\n2022-03-22,CNY,600").cause
    )
    load("fx-rates", "date,currency,selling_rate\n2022-03-22,MYR,600")


@pytest.mark.parametrize("table", [Currency, HolidayCalendar])
def test_a_code_never_changes_and_one_in_use_stays(desk, table):
    admin = Visitor(desk.admin)
    for row in table.objects.all():
        address = f"/admin/reference/{table._meta.model_name}/{row.pk}"
        assert "code" not in admin.open(f"{address}/change/").form["values"]
        assert "must stay" in admin.open(f"{address}/delete/")


def test_a_currency_that_is_not_in_use_can_be_deleted(desk):
    load("currencies", "code,name\nUSD,dollar")
    dollar = Currency.objects.get(code="USD")
    Visitor(desk.admin).open(f"/admin/reference/currency/{dollar.pk}/delete/").send()
    desk.approve_all()
    assert not Currency.objects.filter(code="USD").exists()


@pytest.mark.parametrize(
    "cells",
    ["CNY,RMB: Account", "CNY,Account", ",CNY: Account", 'CNY,"CNY: One\nCNY: Two"', "IDR,"],
)
def test_an_instruction_that_could_serve_the_wrong_currency_is_refused(desk, cells):
    text = f"code,name,kind,other_currencies,other_ssis\nB,Bank B,sharia,{cells}"
    assert refusal("banks", text).row == 2


@pytest.mark.parametrize("shown", ['"฿"#,##0', "[$THB] #,##0", '#,##0 "ringgit"', '"Rm"#,##0'])
def test_a_cells_format_is_read_by_the_signs_on_file(desk, shown):
    load("currencies", "code,name,sign\nTHB,baht,฿")
    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["code", "name", "kind", "limit"])
        sheet.write_row(1, 0, ["B", "Bank B", "sharia"])
        sheet.write(1, 3, 100, book.add_format({"num_format": shown}))
    assert "must be in IDR" in refusal("banks", content.getvalue()).cause


def test_only_a_sign_and_a_dash_are_zero(desk):
    header = "code,name,kind,limit\nB,Bank B,sharia,"
    assert "not a number" in refusal("banks", f"{header}lima-").cause
    assert "not a number" not in str(plan("banks", f"{header}Rp -").problems)


def test_an_opening_deals_rate_and_sign_are_read_on_any_of_its_rows(ccr_desk):
    found = read(
        "reference,bank,facility,trade_date,maturity_date,rate,series,nominal,price,haircut,"
        'amount,fx_rate\nOld,A,ccr-myr,2022-03-01,2022-04-04,2,FR80,3000000000,100,5,,"3,400"\n'
        'Old,,,,,,FR44,3000000000,100,5,RM1000000,"3,400"'
    )
    (deal,) = found.plan.asked.items
    assert (deal.amount, deal.fx_rate) == (M, 3400)


def test_a_deal_runs_on_over_its_own_holidays(desk):
    load("holidays", "date,name,calendar\n2022-04-22,Ours,kuala-lumpur\n2022-04-22,Theirs,shanghai")
    deal = desk.propose(("FR0044", 4 * BILLION), **ringgit(M))
    page = Visitor(desk.operator).open(deal.get_absolute_url())
    assert "Runs on over Ours (22 Apr 2022), the weekend" in page


def test_an_added_calendar_takes_one_countrys_list(desk):
    text = "date,name,country\n2022-04-05,Qingming,China\n2022-07-04,Independence,United States"
    assert "names both" in refusal("holidays", text, calendar="shanghai").cause


def test_terms_keep_to_their_currencys_calendar(desk):
    terms = desk.facility("ccr-cny").terms.get()
    terms.other_calendar = "kuala-lumpur"
    assert terms.problems() == {"other_calendar": "CNY settles in Shanghai."}


def test_a_rollover_keeps_its_currency(desk):
    deal = desk.start(("FR0044", 4 * BILLION), **ringgit(M))
    desk.close("2022-04-21")
    desk.terms("ccr-myr", currency="CNY")
    desk.fx("2250", "CNY")
    desk.price("FR0044", "101.35")
    with refused("cannot_roll_over", "currency"):
        desk.propose(("FR0044", 4 * BILLION), **ringgit(M), rolls_over=deal.pk)
