"""What you see is what is sent, whatever happens between typing a form and sending it."""

import re

import pytest
from django.contrib.sessions.models import Session
from django.urls import resolve
from playwright.sync_api import expect

from deals.core import dates
from deals.models import Approval
from deals.staff.audiences import PUBLIC, SIGNED_IN
from deals.staff.models import Role, User
from deals.web import urls
from tests.browser.every_form import FORMS
from tests.sample_desk import PASSWORD, SampleDesk
from tests.web.every_page import admin_pages, pages_with_data
from tests.web.visitor import Visitor

NOT_TAKEN = {
    "correct-deal correct-bank": "They are lists of links.",
    "live-preview": "It only shows figures.",
    "holdings opening-deals opening-sanctions reconcile admin:import": "They lead to a preview.",
    "opening-deals-preview": "It is the same page as opening-sanctions-preview.",
    "admin:changelist": "Its ticks only lead to a confirmation.",
    "deal": "Its form is the review.",
    "lift-suspension strike-suspension settle-payments": "They share lift-reprimand's page.",
    "replace-reprimand replace-suspension": "They share replace-entry's page.",
    "admin:password admin:check": "They are only buttons.",
    "sign-in password authenticator": "They take only secrets, which are never kept.",
}
THE_FORM = "main form[method=post]:has([name=csrfmiddlewaretoken])"
BOXES = """form => [...form.querySelectorAll("input:not([type=hidden], [type=submit], [type=file]), select, textarea")]
    .filter(box => box.name && box.name !== "accept_warnings")
    .map(box => [box.name, box.type === "checkbox" ? box.checked : box.value])"""  # noqa: E501


class Tab:
    """A person's tab, with one form in it."""

    def __init__(self, person, form):
        self.person, self.page, self.form = person, person.page, form
        self.element = self.page.locator(THE_FORM).first
        self.page.goto(form.url)
        for step in form.first_pressed:
            with self.page.expect_navigation():
                self.element.locator(f"[value={step}]").click()

    def type(self, typed):
        for name, value in typed.items():
            box = self.element.locator(name if "[" in name else f"[name={name}]")
            if isinstance(value, bool):
                box.set_checked(value)
            elif box.evaluate("box => box.tagName") == "SELECT":
                box.select_option(value)
            else:
                box.fill(value)

    def boxes(self):
        # The page is hidden while the server draws the form again.
        self.element.wait_for(state="visible")
        self.page.wait_for_load_state()
        # A day can come back in the page's own spelling.
        return [
            (name, (isinstance(x, str) and set(dates.readings(x).values())) or x)
            for name, x in self.element.evaluate(BOXES)
        ]

    def send(self, *, twice=False):
        """Press the form's button, with any warning ticked."""
        for tick in self.page.locator("[name=accept_warnings]").all():
            tick.check()
        with self.page.expect_navigation():
            self.element.locator(self.form.button).first.click(click_count=1 + twice)

    def sign_in_again(self):
        self.page.fill("[name=username]", self.form.who)
        self.page.fill("[name=password]", PASSWORD)
        self.person.press("Enter")


def sign_in_from_another_tab(person, name):
    """These requests share the browser's cookies, as a tab does, and are far quicker."""
    other = person.page.context.request
    token = re.search(r'csrfmiddlewaretoken" value="(\w+)', other.get("/sign-in/").text())[1]
    typed = {"username": name, "password": PASSWORD, "csrfmiddlewaretoken": token}
    assert other.post("/sign-in/", form=typed, max_redirects=0).status == 302
    return person


def time_out():
    Session.objects.update(expire_date="2020-01-01T00:00Z")


def is_a_preview(request):
    return request.headers.get("hx-target") in ("preview", "allotment")


@pytest.mark.parametrize("route", FORMS)
def test_what_is_booked_is_what_the_screen_last_showed(desk, sign_in, route):
    form = FORMS[route](desk)
    unbooked = form.booked()
    tab = Tab(sign_in_from_another_tab(sign_in(None), form.who), form)
    page = tab.page
    tab.type(form.typed)
    shown = tab.boxes()

    page.reload()
    assert tab.boxes() == shown, "after a reload"

    page.goto("/search/")
    page.go_back()
    assert tab.boxes() == shown, "after Back"

    page.click("[name=language]")
    expect(page.locator("html")).to_have_attribute("lang", "id")
    if form.typed:
        assert tab.boxes() == shown, "in the other language"

    if form.has_confirmation:
        for leave in (page.go_back, page.reload):
            tab.send()
            leave()
            assert tab.boxes() == shown, f"after {leave.__name__} on the confirmation"
        tab.send()

    time_out()
    tab.send()
    tab.sign_in_again()
    assert tab.boxes() == shown, "after a time-out"

    if page.locator("[hx-trigger^=edited]").count():
        edit_while_previews_fail(tab)
        assert tab.boxes() == shown, "after a failed preview"

    time_out()
    sign_in_from_another_tab(tab.person, form.who)
    if form.has_confirmation:
        tab.send()
    assert form.booked() == unbooked != form.expected
    posts = []
    page.on("request", lambda x: x.is_navigation_request() and posts.append(x.method))
    tab.send(twice=True)
    assert posts.count("POST") == 1
    if form.booked() == unbooked and page.locator("[name=accept_warnings]").count():
        tab.send(twice=True)  # Some forms warn only once they are sent.
    if form.who == "admin":
        desk.approve(Approval.objects.get())
    assert form.booked() == form.expected


def edit_while_previews_fail(tab):
    """One preview fails. The next never answers, and is still awaited when the form is sent."""
    name, value = next((x, y) for x, y in tab.form.typed.items() if x in ("amount", "tenor"))
    preview = tab.page.locator("#preview, #allotment")
    answers = iter([lambda route: route.fulfill(status=286, headers={"HX-Reswap": "none"})])

    def answer(route):
        if is_a_preview(route.request):
            next(answers, lambda _route: None)(route)
        else:
            route.fallback()

    expect(preview).not_to_have_attribute("aria-busy", "true")
    tab.page.route(re.compile("/preview/|/allot/"), answer)
    tab.type({name: "2"})
    expect(preview).to_have_text(re.compile("^Angkanya tidak dapat diambil"))
    tab.type({name: value})
    expect(preview).to_have_attribute("aria-busy", "true")


def test_no_form_is_left_out(db):
    """A form is a page that posts one, or any route that is closed to an auditor."""
    desk = SampleDesk.for_sbsn()
    pages = [*pages_with_data(desk), *admin_pages()]
    client = Visitor(User.objects.get(username="all")).client
    found = set()
    for url in pages:
        if 'method="post"' in client.get(url).text.partition("<main")[2]:
            match = resolve(url.partition("?")[0])
            kind = "admin:" + match.url_name.rpartition("_")[2]
            found.add(kind if match.namespace == "admin" else match.url_name)
    for route in urls.urlpatterns:
        audience = route.callback.audience
        if audience not in (PUBLIC, SIGNED_IN) and Role.AUDITOR not in audience:
            found.add(route.name)
    assert {"new-deal", "first-leg", "admin:change"} <= found
    assert found - set(FORMS) - set(" ".join(NOT_TAKEN).split()) == set()


@pytest.mark.parametrize("failure", ["refused", "server error"])
def test_a_failed_preview_says_so_in_place_of_the_old_figures(desk, sign_in, failure):
    form = FORMS["allot"](desk)
    tab = Tab(sign_in("operator"), form)
    tab.person.sees("Allot Rp8.0 billion")
    tab.page.route(
        "**/allot/?*", lambda x: x.abort() if failure == "refused" else x.fulfill(status=500)
    )
    tab.type(form.typed)
    expect(tab.page.locator("#allotment")).to_have_text(re.compile("^The figures could not be"))
    tab.send()
    assert form.booked() == form.expected
    tab.person.errors.clear()  # The browser logs the failure.


def test_another_user_gets_nothing_back_and_one_can_start_afresh(desk, sign_in):
    desk.user("other", is_operator=True)
    tab = Tab(sign_in("operator"), FORMS["transfer"](desk))
    empty = tab.boxes()
    tab.type({"note": "Private"})
    tab.page.reload()
    tab.person.click("Start afresh")
    assert tab.boxes() == empty
    tab.type({"note": "Private"})
    tab.page.goto("/search/")
    sign_in_from_another_tab(tab.person, "other")
    tab.page.go_back()
    assert tab.boxes() == empty
    assert "Private" not in tab.page.evaluate("JSON.stringify(sessionStorage)")


def test_no_password_is_kept(desk, sign_in):
    page = sign_in("operator").page
    page.goto("/account/password/")
    page.fill("[name=old_password]", "hush")
    assert "hush" not in page.evaluate("JSON.stringify(sessionStorage)")


def test_going_back_after_booking_cannot_book_it_again(desk, sign_in):
    form = FORMS["transfer"](desk)
    tab = Tab(sign_in("operator"), form)
    tab.type(form.typed)
    tab.send()
    tab.send()
    tab.page.go_back()
    tab.boxes()
    tab.send()
    tab.person.sees("This form was booked already")
    assert form.booked() == form.expected


def test_a_mended_prices_warning_goes(desk, sign_in):
    form = FORMS["admin:day"](desk)
    tab = Tab(sign_in("admin"), form)
    tab.type({"IFR0001": "59"})
    tab.send()
    tab.person.sees("is far from 95%")
    tab.type(form.typed)
    tab.page.keyboard.press("Tab")
    expect(tab.page.locator("main :is(.notice.warning, .notice.error, .tick)")).to_have_count(0)
    tab.send()
    desk.approve_all()
    assert form.booked() == form.expected
