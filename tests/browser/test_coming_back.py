"""What a page says after Back, a reload or a change of language, and what fits on it."""

from playwright.sync_api import expect

from deals.models import Deal
from tests.web.test_vouching import BID, REMARK


def test_back_from_a_booking_says_what_was_booked(desk, sign_in):
    person = sign_in("operator")
    page = person.page
    page.goto("/deals/new/?bank=A")
    person.fill({"Series": "IFR0001", "Nominal": "400 million"})
    person.click("Review the deal")
    person.click("Book and settle")
    for _confirmation_and_then_form in range(2):
        page.go_back()
        person.sees(f"This form was booked as {Deal.objects.get()}.")
        expect(page.locator("main")).not_to_contain_text("Nothing is booked")
    person.click("Rebook the deal")
    expect(page.get_by_label("Nominal")).to_have_value("400,000,000")


def test_a_bid_and_its_remarks_outlast_a_reload(ccr_desk, sign_in):
    person = sign_in("operator")
    person.page.goto("/deals/new/")
    person.page.get_by_text("Fill it in from a bank's cross-currency bid").click()
    person.fill({"Paste the bid": BID})
    person.click("Read the bid")
    person.page.reload()
    person.sees("The form is back as you left it.", REMARK)
    expect(person.page.locator("#bid")).to_have_value(BID)


def test_the_calculator_keeps_its_case_in_the_other_language(desk, sign_in):
    person = sign_in("operator")
    person.page.goto("/calculator/")
    person.fill({"Nominal": "2,000,000,000"})
    person.click("Bahasa Indonesia", within=".side-bar")
    expect(person.page.locator("[name=nominal]")).to_have_value("2,000,000,000")
    person.sees("Rp1.802.579.234,9")  # Twice Example 1's first leg.


def test_the_haircut_shows_in_its_list(desk, sign_in):
    for language in ("en", "id"):
        page = sign_in("admin", viewport={"width": 1280, "height": 800}, locale=language).page
        page.goto("/admin/reference/haircut/")
        expect(page.locator("#result_list .figure").first).to_be_in_viewport(ratio=1)
