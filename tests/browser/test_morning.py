from datetime import date
from decimal import Decimal

from django.core.management import call_command
from playwright.sync_api import expect

from deals.models import Approval, Deal
from deals.reference.models import Price
from tests.sample_desk import BILLION


def test_a_morning(desk, sign_in):
    names = [f"PBS{number:03d}" for number in range(1, 20)]
    for series in names:
        desk.security(series, "sukuk", "6", "2018-02-15")
        desk.price(series, "101.381")
    desk.close()
    admin, supervisor, operator = (sign_in(name) for name in ("admin", "supervisor", "operator"))
    supervisor.page.clock.install()
    supervisor.go("Today")

    admin.page.goto("/admin/reference/price/day/")
    prices = dict.fromkeys(names, "101,4") | {"IFR0001": "95", "PBS007": "110,381"}
    lines = "\n".join(f"{series}\t{price}" for series, price in prices.items())
    admin.fill({"Paste from a spreadsheet": lines})
    admin.click("Fill in the grid")
    admin.click("Ask for approval")
    admin.sees("110.381% is far from 101.381%", "Nothing was saved")
    admin.fill({"PBS007": "101,381"})
    admin.click("Ask for approval")
    admin.sees("now waits for a supervisor")
    assert not Price.objects.filter(date=desk.today).exists()

    supervisor.page.clock.fast_forward("01:00")
    supervisor.sees("1 request waits for you.")
    expect(supervisor.page.locator("#waiting")).to_have_text("1")
    supervisor.click(str(Approval.objects.get()))
    supervisor.sees("PBS007", "101.381")
    supervisor.click("Approve the change")

    operator.page.goto("/deals/new/?bank=A")
    operator.fill({"Series": "IFR0001", "Nominal": f"{BILLION:,}"})
    operator.click("Review the deal")
    operator.click("Book and settle")
    assert Price.objects.filter(date=date(2010, 8, 20)).count() == 20
    # 90% of Rp1bn, and 5 of the period's 183 days of a Rp59m coupon.
    assert Deal.objects.get().first_leg == Decimal("901612021.86")
    call_command("verify")
