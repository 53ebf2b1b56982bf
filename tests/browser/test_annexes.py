"""The annexes' examples from the form to the giro statement. Every figure is a published one."""

from django.core.management import call_command

SBSN = {
    "Bank": "A · Bank A",
    "Facility": "SBSN repo (2010)",
    "Series": "IFR0001",
    "Nominal": "1.000.000.000",
}


def book_sbsn_example(operator):
    operator.go("New deal")
    operator.fill(SBSN)
    operator.sees("Rp1,289,617.49", "Rp901,289,617.49", "Rp208,333.33", "Rp901,497,950.82")
    operator.click("Review the deal")
    operator.click("Book and settle")
    operator.sees("First leg settled")


def sell_outright(operator):
    operator.go("Today")
    operator.click("Sell outright")
    operator.fill({"Reason": "The bank did not pay."})
    operator.click("Sell outright")
    operator.sees("sold outright")


def statement_line(person, kind):
    """Its debit and credit."""
    person.page.goto("/banks/A/statement/?since=2010-01-01")
    return person.page.locator("tr", has_text=kind).locator("td").all_inner_texts()[3:5]


def test_sbsn_example_1_is_settled(desk, sign_in):
    operator, supervisor = sign_in("operator"), sign_in("supervisor")
    book_sbsn_example(operator)
    supervisor.close_the_day("2010-08-20")
    operator.go("Today")
    for button in ("Fund", "Review it", "Book it", "Settle", "Settle the second leg"):
        operator.click(button)
    operator.sees("No leg is due")
    assert statement_line(operator, "Second leg") == ["Rp901,497,950.82", ""]
    call_command("verify")


def test_sbsn_example_3b_is_sold_outright(desk, sign_in):
    operator, supervisor, admin = sign_in("operator"), sign_in("supervisor"), sign_in("admin")
    book_sbsn_example(operator)
    supervisor.close_the_day("2010-08-20")
    admin.go("Today")
    with admin.page.expect_navigation():
        admin.page.locator(".need", has_text="no prices for today").get_by_role(
            "link"
        ).first.click()
    admin.fill({"IFR0001": "85"})
    admin.click("Ask for approval")
    admin.acknowledge()  # The annex has it fall ten points.
    admin.click("Ask for approval")
    supervisor.approve_the_first_request("Approve the change")
    sell_outright(operator)
    assert statement_line(operator, "Outright sale") == ["Rp61,497,950.82", ""]
    call_command("verify")


def test_cross_currency_example_d1_is_sold_outright(ccr_desk, sign_in):
    operator, supervisor = sign_in("operator"), sign_in("supervisor")
    ccr_desk.price("FR0080", "106.80")
    ccr_desk.haircut("ccr-myr", "FR0080", "5")
    operator.go("New deal")
    operator.fill({"Bank": "A · Bank A", "Facility": "Ringgit repo (2022)", "Tenor": "1M"})
    operator.fill({"Amount": "1,500,000", "Series": "FR80", "Nominal": "5,200,000,000"})
    operator.fill({"Settlement instruction": "Account 1", "Purpose": "Cover"})
    operator.sees("Rp5,171,000,000.00", "MYR1,502,369.59")
    operator.click("Review the deal")
    operator.click("Book the deal")
    supervisor.close_the_day("2022-03-22")
    operator.go("Today")
    operator.click("Settle")
    operator.click("Settle the first leg")
    supervisor.close_the_day("2022-04-22")
    ccr_desk.price("FR0080", "108.85")
    ccr_desk.fx("3445.51")
    sell_outright(operator)
    assert statement_line(operator, "Outright sale") == ["", "Rp514,315,357.00"]
    assert statement_line(operator, "Penalty") == ["Rp10,000,000.00", ""]
    call_command("verify")
