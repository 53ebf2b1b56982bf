"""An administrator adds the yuan with no code, and it then gives the ringgit annex's figures."""

from decimal import Decimal

from django.core.management import call_command

from deals.models import Deal
from tests.browser.test_annexes import statement_line

BID = """Bank Name: Bank A
Value trade: {amount}
Tenor: 1 month
Collateral: {collateral}
Purpose: Cover"""
TERMS = {
    "facility": "Yuan repo",
    "date": "2022-01-01",
    "currency": "CNY",
    "open_to": "accd",
    "value_lag_days": "1",
    "longest_tenor": "6M",
    "rate_basis": "announced",
    "accrual": "market",
    "fee_base": "first-leg",
    "year_days": "365",
    "sale_price_rule": "lower",
    "penalty_base": "due",
    "penalty_rate": "0.01",
    "penalty_minimum": "10,000,000",
}
ROWS = [
    ("currency/add", {"code": "cny", "name": "yuan", "sign": "RMB", "calendar": "Shanghai"}),
    ("holiday/add", {"date": "2022-04-05", "name": "Qingming", "calendar": "Shanghai"}),
    (
        "bank/{bank}/change",
        {
            "other_currencies": "CNY",
            "ssi": "Kuala Lumpur\nAccount 1",
            "other_ssis": "CNY: Account 2",
        },
    ),
    ("facility/add", {"code": "ccr-cny", "name": "Yuan repo"}),
    ("facilityterms/add", TERMS),
    (
        "haircut/add",
        {"facility": "Yuan repo", "date": "2022-01-01", "kind": "bond", "haircut": "5"},
    ),
    (
        "facilityrate/add",
        {"facility": "Yuan repo", "date": "2022-03-21", "tenor": "1M", "rate": "1.86"},
    ),
    ("fxrate/add", {"date": "2022-03-21", "currency": "CNY", "selling_rate": "3446.79"}),
]


def add_row(admin, supervisor, page, values):
    admin.page.goto(f"/admin/reference/{page}/")
    for name, value in values.items():
        box = admin.page.locator(f"main [name={name}]")
        is_list = box.evaluate("box => box.tagName") == "SELECT"
        (box.select_option if is_list else box.fill)(value)
    if values is TERMS:
        admin.page.check("[name=security_kinds][value=bond]")
        admin.page.check("[name=sale_includes_accrued]")
        admin.page.uncheck("[name=penalty_netted]")
    admin.click("Save")
    supervisor.approve_the_first_request("Approve the change")


def book_a_bid(operator, *figures, **bid):
    operator.go("New deal")
    operator.page.get_by_text("Fill it in from a bank's cross-currency bid").click()
    operator.fill({"Paste the bid": BID.format(**bid)})
    operator.click("Read the bid")
    operator.click("Review the deal")
    operator.sees("Yuan repo", "Account 2", *figures)
    operator.click("Book the deal")


def instruction_for(operator, facility):
    operator.fill({"Bank": "A · Bank A", "Facility": facility})
    return operator.page.input_value("[name=ssi]")


def sell_outright(operator, deal):
    operator.page.goto(deal.get_absolute_url())
    operator.click("Sell outright")
    operator.fill({"Reason": "The bank did not pay."})
    operator.acknowledge()  # Its giro could have paid.
    operator.click("Sell outright")
    operator.sees("sold outright")


def test_the_yuan_is_added_booked_amended_and_sold(ccr_desk, sign_in):
    desk = ccr_desk
    admin, supervisor, operator = map(sign_in, ("admin", "supervisor", "operator"))
    for page, values in ROWS:
        add_row(admin, supervisor, page.format(bank=desk.bank.pk), values)
    operator.go("New deal")
    assert instruction_for(operator, "Ringgit repo (2022)") == "Kuala Lumpur\nAccount 1"
    assert instruction_for(operator, "Yuan repo") == "Account 2"
    desk.price("FR0080", "106.80")
    annex = ("Rp5,171,000,000.00", "CNY1,502,369.59")  # Example D1
    book_a_bid(operator, *annex, amount="RMB1,500,000", collateral="FR80 IDR5,200,000,000")
    book_a_bid(operator, amount="500,000 yuan", collateral="FR44 IDR2,000,000,000")
    supervisor.close_the_day("2022-03-22")
    for _deal in range(2):
        operator.go("Today")
        operator.click("Settle")
        operator.click("Settle the first leg")

    supervisor.close_the_day("2022-04-01")
    desk.price("FR0044", "101.35")
    desk.fx("3446.79", "CNY")
    operator.page.goto(Deal.objects.latest("pk").get_absolute_url())
    operator.click("Amend")
    operator.fill({"Amount": "RMB 400,000", "Reason": "A part is repaid."})
    operator.click("Review it")
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()
    # The bank repays 100,000, and ten days of 1.86% of 365 on 500,000.
    assert desk.giro("CNY") == 2_000_000 - 100_000 - Decimal("254.79")

    supervisor.close_the_day("2022-04-22")
    desk.price("FR0080", "108.85")
    desk.price("FR0044", "101.35")
    desk.fx("3445.51", "CNY")
    sell_outright(operator, Deal.objects.earliest("pk"))
    assert statement_line(operator, "Outright sale") == ["", "Rp514,315,357.00"]
    assert statement_line(operator, "Penalty") == ["Rp10,000,000.00", ""]
    sell_outright(operator, Deal.objects.latest("pk"))
    operator.sees("Yuan repo", "CNY400,428.05")  # With 21 days' fee.
    call_command("verify")
