from django.core.management import call_command

from deals.models import Deal, Tender
from deals.reference.models import Bank
from tests.sample_desk import BILLION, SampleDesk

PASTED = "C\tFR0080\t20,000,000,000\t5.50\nB\tSRBI1\t10,000,000,000\t5.50\n"


def test_a_variable_rate_tender_from_announcement_to_settled_first_legs(browser, sign_in):
    desk = SampleDesk.for_current_rules()
    Bank.objects.create(code="C", name="Bank C", kind="conventional")
    desk.deposit("FR0080", 25 * BILLION, bank="C")
    operator, supervisor = sign_in("operator"), sign_in("supervisor")
    operator.go("Tenders")
    operator.click("New tender")
    operator.fill({"Facility": "Term repo (2025)", "Tenor": "7D"})
    operator.click("Announce it")
    typed = {"Bank 1": "B", "Series 1": "FR0080", "Nominal 1": "10,000,000,000", "Rate 1": "5.6"}
    for bids in (typed, {"Paste from a spreadsheet": PASTED}):
        operator.click("Enter bids")
        operator.fill(bids)
        operator.click("Review the bids")
        operator.click("Enter them")
    operator.sees("3 bids, for Rp40,000,000,000.")

    operator.click("Allot")
    operator.fill({"Or every bid down to": "5.60%"})
    operator.sees("Allot Rp10.0 billion")
    operator.fill({"Nominal to allot": "25,000,000,000"})
    operator.sees("Allot Rp25.0 billion", "5.54%")  # (10 × 5.6 + 15 × 5.5) / 25
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()

    phone = sign_in("operator", viewport={"width": 375, "height": 700}).page
    phone.goto(Tender.objects.get().get_absolute_url())
    assert phone.locator("[data-label=Allotted]").nth(1).inner_text() == "Rp10,000,000,000"

    operator.go("Today")
    operator.click("Settle everything due")
    operator.press("Enter")
    won = Deal.objects.order_by("bid").values_list("state", "nominal")
    assert list(won) == [("first_leg", billions * BILLION) for billions in (10, 10, 5)]
    call_command("verify")
