"""The manual's "Going live", from an empty desk to a reconciled, closed first day."""

from datetime import date
from pathlib import Path

from deals import desk
from deals.models import Deal
from deals.queries.verification import verify
from deals.reports.income import income
from deals.staff.models import User
from tests.sample_desk import PASSWORD

DOCS = Path(__file__).parents[2] / "docs"
FIRST_DAY = date(2026, 7, 6)
TABLES = {
    "Banks": "banks",
    "Securities": "securities",
    "Prices": "prices",
    "Policy rates": "policy-rates",
    "Facility rates": "facility-rates",
    "Exchange rates": "fx-rates",
}


def send(person, name):
    assert f"(going-live/{name}.csv)" in (DOCS / "going-live.md").read_text()
    person.page.set_input_files("[name=file]", DOCS / "going-live" / f"{name}.csv")
    person.click("Preview", within="body")


def follow(person, step):
    """Take a step's link in Today's set-up list."""
    person.go("Today")
    with person.page.expect_navigation():
        person.page.locator("tr.need", has_text=step).get_by_role("link").click()


def test_going_live(sign_in):
    desk.set_up_desk(first_date=FIRST_DAY)
    roles = {"admin": "is_staff", "operator": "is_operator", "supervisor": "is_supervisor"}
    for name, role in roles.items():
        User.objects.create_user(name, password=PASSWORD, **{role: True})
    admin, operator, supervisor = map(sign_in, roles)
    operator.sees("No bank is on file.", "If deals are already running")

    for table, name in TABLES.items():
        admin.go("All tables and users")
        admin.click(table, within="#content-main")
        admin.click("Import", within="#content-main")
        send(admin, name)
        admin.click("Ask for approval", within="#content-main")
        supervisor.approve_the_first_request("Approve the change")

    admin.go("Today")
    admin.click("Check the tables")
    while admin.page.url.endswith("/check/"):
        admin.click("I have checked these")

    follow(operator, "No bank holds securities yet")
    send(operator, "holdings")
    operator.click("Book it")
    operator.sees("Deposited: 6.")

    follow(operator, "If deals are already running")
    send(operator, "opening-deals")
    totals = "Rp28,569,073,333.33 + MYR1,000,000.00"
    operator.sees("3 deals", totals, "No cash moves.")
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()
    supervisor.sees("is approved and booked", totals)

    follow(operator, "If banks have arrears")
    send(operator, "opening-sanctions")
    operator.sees("Arrears: Rp10,000,000.00. Reprimands: 4. Suspensions: 1.")
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()

    operator.go("Today")
    assert not operator.page.locator("tr.need", has_text="To set up").count()
    operator.click("Settle everything due")
    operator.click("Settle the ticked legs")
    operator.go("Reports")
    operator.click("Reconciling")
    operator.click("Upload a statement")
    send(operator, "balances")
    operator.click("Keep the result")
    supervisor.go("Close the day")
    supervisor.sees("The statement agrees with the desk on 6 Jul 2026.")
    supervisor.close_the_day("2026-07-07")

    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])
    rows = income(start_date=FIRST_DAY, end_date=FIRST_DAY).by("deal")
    (repaid,) = (x.figures for x in rows if x.subject == Deal.objects.get(label="M-0622").pk)
    # Rp10bn x 5.4% x 14/360, all of it earned before the desk opened.
    assert (repaid.fee_received, repaid.accrued_opening) == (21_000_000, 21_000_000)
