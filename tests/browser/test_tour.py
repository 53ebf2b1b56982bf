"""docs/tour.md, step by step, on a demo that is built for today as `repodesk demo` builds it."""

import re
from pathlib import Path

from django.core.management import call_command

from deals.core.clock import jakarta_date
from deals.sample import build_sample_desk
from deals.staff.access import store_password
from deals.staff.models import User
from tests.sample_desk import PASSWORD

TOUR = (Path(__file__).parents[2] / "docs" / "tour.md").read_text()


class Tourist:
    """Counts one click for each link, button, box or tick that the tour names."""

    def __init__(self, person):
        self.person, self.sees, self.clicks = person, person.sees, 0

    def choose(self, *names, within="main"):
        for name in names:
            assert f"**{name}**" in " ".join(TOUR.split()), f"The tour does not name {name}."
            self.person.click(name, within=within)
            self.clicks += 1

    def go(self, name):
        self.choose(name, within=".side-bar")

    def follow(self, selector):
        with self.person.page.expect_navigation():
            self.person.page.locator(selector).first.click()
        self.clicks += 1

    def fill(self, answers):
        self.person.fill(answers)
        self.clicks += len(answers)

    def search(self, words):
        self.person.page.get_by_role("searchbox", name="Search").first.fill(words)
        self.person.press("Enter")
        self.clicks += 1


def as_the_operator(you):
    you.sees("3 legs are due", "1 is short of funds")
    you.search("example 3B")
    you.follow("main a.reference")
    you.sees("Rp901,289,617.49", "Rp208,333.33", "Rp850,000,000.00", "Rp61,497,950.82")

    you.go("New deal")
    you.fill({"Bank": "CEMPAKA · Bank Cempaka Syariah", "Facility": "SBSN repo (2010)"})
    you.fill({"Series": "PBS034", "Nominal": "10 miliar"})
    you.choose("Review the deal", "Book and settle")
    you.sees("First leg settled", "Rp10,000,000,000")

    you.choose("Correct a mistake", "A figure in it is wrong")
    you.fill({"Nominal": "1 miliar", "Reason": "The bid says 1 billion."})
    you.choose("Review it")
    you.sees("Old beside new", "-Rp9,000,000,000")
    you.choose("Ask for approval")

    you.go("Today")
    you.choose("Sell outright")
    you.sees("Bank Seroja", "Penalty", "Sale value")
    you.fill({"Reason": "The bank did not pay."})
    you.choose("Sell outright")
    you.sees("are sold outright", "2 legs are due")

    you.choose("Settle everything due", "Settle the ticked legs")
    you.sees("2 legs are settled")
    you.choose("Sign out", within=".side-bar")


def as_the_supervisor(you):
    you.sees("2 requests wait for you")
    you.choose("Decide", "Approve and book")
    you.follow("a:has-text('Next request')")
    you.choose("Approve and book")
    you.go("Close the day")
    you.follow("main button:has-text('Close')")
    you.sees("Closed by supervisor", "Rebooking", "Outright sale")


def test_the_tour_takes_two_sign_ins_and_the_clicks_that_it_says(sign_in):
    build_sample_desk(today=jakarta_date(), report=lambda _step: None)
    for user in User.objects.all():
        store_password(user, PASSWORD)
    you = Tourist(sign_in("operator"))
    as_the_operator(you)
    you.person.sign_in("supervisor")
    as_the_supervisor(you)
    call_command("verify")
    assert you.clicks == int(re.search(r"(\d+) clicks", TOUR)[1])
