from django.core.management import call_command

from deals.models import Deal
from deals.reference.models import Bank
from tests.sample_desk import BILLION


def test_an_operator_and_a_supervisor_run_a_day(desk, sign_in):
    desk.deposit("IFR0001", 99 * BILLION)
    desk.deposit("IFR0001", BILLION)
    maturing = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    operator, supervisor = sign_in("operator", java_script_enabled=False), sign_in("supervisor")

    operator.sees("Short of funds")
    operator.page.goto("/deals/new/?bank=A")
    operator.page.fill("[name=series_1]", "IFR0001")
    operator.page.fill("[name=nominal_1]", "100,000,000,000")
    operator.click("Review the deal")
    operator.click("Ask for approval")

    supervisor.go("Close the day")
    supervisor.sees("is still due", "A request waits")
    with supervisor.page.expect_navigation():
        supervisor.page.locator("li", has_text="A request waits").get_by_role("link").click()
    supervisor.click("Approve and book")

    operator.go("Today")
    operator.click("Settle everything due")
    operator.click("Settle the ticked legs")
    operator.sees("1 leg is settled")

    supervisor.close_the_day("2010-08-23")
    supervisor.sees("Closed by supervisor", "Rp208,333.33", desk.bank.entries.latest("pk").hash)
    supervisor.click(str(maturing))
    supervisor.click("Mark reviewed")
    supervisor.go("Audit trail")
    supervisor.sees("Approval requested", "Approved", "Close of day", "Reviewed")
    call_command("verify")


def test_a_routine_repo_takes_no_mouse_and_at_most_twenty_keys(desk, sign_in):
    operator = sign_in("operator")
    # The tab itself counts each key, on every page.
    count = """addEventListener("keydown", () => sessionStorage.keys += ".")"""
    operator.page.add_init_script(count)
    operator.page.reload()
    operator.press("n")
    operator.page.wait_for_function("() => document.activeElement.name === 'bank'")
    operator.page.keyboard.type("A")
    for keys in ("", "7", "ifr1", "1miliar"):
        operator.page.keyboard.press("Tab")
        operator.page.keyboard.type(keys)
    operator.press("Enter")
    operator.page.wait_for_function("() => document.activeElement.value === 'confirm'")
    operator.press("Enter")
    booked = Deal.objects.values_list("state", "tenor", "nominal")
    assert list(booked) == [("first_leg", "7D", BILLION)]
    # n, the bank, four tabs, the tenor, four for the series, seven for the nominal, Enter twice.
    assert operator.page.evaluate("sessionStorage.keys").count(".") == 20


def test_a_supervisor_finds_why_a_bank_was_debited_last_month(desk, sign_in):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", deal, reason="The giro was not funded.")
    desk.close("2010-09-15")
    supervisor = sign_in("supervisor")
    supervisor.page.keyboard.press("/")
    supervisor.page.keyboard.type("bank a")
    supervisor.press("Enter")
    supervisor.click("Last month")
    supervisor.click(str(deal), within="tr:has-text('Rp61,497,950.82')")
    supervisor.sees("The giro was not funded.", "Rp850,000,000.00 − Rp911,497,950.82")


def test_the_form_follows_the_bank_and_survives_the_back_button(ccr_desk, sign_in):
    Bank.objects.update(kind="conventional")
    operator = sign_in("operator")
    page = operator.page
    operator.go("New deal")
    operator.fill({"Bank": "A · Bank A"})
    assert page.input_value("[name=facility]") == "conventional"
    operator.fill({"Facility": "Ringgit repo (2022)"})
    assert page.input_value("[name=tenor]") == "1M"  # The only one with a rate.
    operator.fill(
        {"Facility": "Conventional repo (2008)", "Series": "FR80", "Nominal": "1.000.000.000"}
    )
    operator.click("Review the deal")
    page.go_back()
    assert page.input_value("[name=nominal_1]") == "1.000.000.000"
    operator.click("Review the deal")
    operator.click("Book and settle")
    page.go_back()
    operator.sees("booked today, has the same bank, tenor and amounts")
    assert Deal.objects.count() == 1
