"""A morning with 30 legs due, by keyboard alone."""

from playwright.sync_api import expect

from deals.models import Deal
from deals.reference.models import Bank
from tests.sample_desk import BILLION


def test_thirty_legs_take_two_keys_each(desk, sign_in):
    Bank.objects.create(code="B", name="Bank B", kind="sharia")
    desk.deposit("IFR0001", BILLION, bank="B")
    desk.start(bank="B")
    desk.deposit("IDR", BILLION)
    for number in range(1, 30):
        desk.start(("IFR0001", number * 1_000_000))
    desk.close()
    person = sign_in("operator")
    page, focus = person.page, person.page.locator(":focus")
    person.sees("30 legs are due.", "1 is short of funds.")

    page.keyboard.type("jjk")
    expect(focus).to_have_text("Fund")
    person.press("Enter")
    expect(focus).to_have_value("208,333.33")
    person.press("Enter")
    person.press("Enter")
    person.sees("The deposit is booked.")
    # Past the rows that ask for a table to be set up, to the first leg that is ready.
    page.keyboard.type(
        "j"
        * page.locator(".need", has_text="To set up")
        .filter(has=page.locator(".row-actions a"))
        .count()
    )
    for left in reversed(range(30)):
        expect(focus).to_have_text("Settle")
        person.press("Enter")
        expect(focus).to_have_text("Settle the second leg")
        person.press("Enter")
        person.sees(f"{left} leg" if left else "No leg is due.")
    assert set(Deal.objects.values_list("ending", flat=True)) == {"repaid"}
