import time

import pytest
from django.conf import settings
from django.contrib.sessions.models import Session

from deals.models import Deal
from tests.sample_desk import BILLION, PASSWORD
from tests.web.visitor import Visitor

TYPED = {"bank": "A", "tenor": "7D", "series_1": "IFR0001", "nominal_1": "1.000.000.000"}


def time_out():
    Session.objects.update(expire_date="2020-01-01T00:00Z")


@pytest.mark.parametrize(
    ("who", "url", "typed"),
    [
        ("operator", "/deals/new/", TYPED),
        ("operator", "/banks/A/transfer/", {"amount": "12,5", "note": "<b>"}),
        ("admin", "/admin/reference/policyrate/add/", {"date": "1 Sep 2010", "rate": "6,75"}),
    ],
)
def test_a_time_out_says_so_and_the_form_comes_back_as_typed(desk, who, url, typed):
    form = Visitor(getattr(desk, who)).open(url)
    time_out()
    sign_in = form.send(**typed)
    assert "timed out" in sign_in
    back = sign_in.send(username=who, password=PASSWORD)
    assert ({name: back.value(name) for name in typed}, Deal.objects.count()) == (typed, 0)


def test_a_stranger_is_told_of_no_time_out_and_has_nothing_kept(desk):
    stranger = Visitor()
    assert "timed out" not in stranger.client.post("/deals/new/", TYPED, follow=True).text
    assert not Session.objects.exists()


def test_a_page_that_keeps_itself_current_does_not_keep_its_sign_in_alive(
    desk, operator, monkeypatch
):
    operator.open("/")
    expiry = Session.objects.get().expire_date
    later = time.time() + 60
    monkeypatch.setattr("time.time", lambda: later)
    for url in ("/live/today/", "/live/frame/"):
        assert settings.SESSION_COOKIE_NAME not in operator.client.get(url).cookies
    assert Session.objects.get().expire_date == expiry
    operator.open("/")
    assert Session.objects.get().expire_date > expiry
    time_out()
    stop = operator.client.get("/live/today/", headers={"HX-Request": "true"})
    assert (stop.status_code, "timed out" in stop.text) == (286, True)


def signed_in(name, visitor=None):
    """Sign in through the page, in a browser whose forms are checked for CSRF."""
    visitor = visitor or Visitor(enforce_csrf_checks=True)
    visitor.open("/sign-in/").send(username=name, password=PASSWORD)
    return visitor


def test_unticked_legs_stay_unticked(desk):
    desk.deposit("IFR0001", 2 * BILLION)
    first, _second = desk.propose(), desk.propose(("IFR0001", 2 * BILLION))
    form = signed_in("operator").open("/day/settle/")
    time_out()
    (box,) = (x for x in form.form["values"]["leg"] if x.startswith(f"{first.pk}-"))
    back = form.send(leg=box).send(username="operator", password=PASSWORD)
    assert back.form["values"]["leg"] == [box]
    time_out()
    back = back.send(leg=None).send(username="operator", password=PASSWORD)
    assert "leg" not in back.form["values"]


def test_the_user_form_keeps_its_ticks(desk):
    form = signed_in("admin").open(f"/admin/staff/user/{desk.operator.pk}/change/")
    time_out()
    sign_in = form.send(is_operator=None, is_supervisor="on")
    values = sign_in.send(username="admin", password=PASSWORD).form["values"]
    assert ("is_operator" in values, "is_supervisor" in values) == (False, True)


def test_a_confirmation_comes_back_as_its_form(desk):
    form = signed_in("operator").open("/deals/new/")
    review = form.send(**TYPED, facility="sbsn", label='"<b>', series_2="", nominal_2="")
    time_out()
    back = review.confirm().send(username="operator", password=PASSWORD)
    shown = [back.value(name) for name in ("label", "series_2", "settle_first_leg", "key")]
    assert shown == ['"<b>', "", "on", review.value("key")]


def test_two_tabs_each_get_their_own_form_back(desk):
    operator = signed_in("operator")
    deal, deposit = operator.open("/deals/new/"), operator.open("/banks/A/transfer/")
    time_out()
    tabs = deal.send(label="Mine"), deposit.send(note="\nTwo\n</textarea>")
    deal, deposit = (tab.send(username="operator", password=PASSWORD) for tab in tabs)
    assert (deal.value("label"), deposit.value("note")) == ("Mine", "\nTwo\n</textarea>")


def test_another_user_never_gets_what_was_typed(desk):
    desk.user("other", is_operator=True)
    form = signed_in("operator").open("/banks/A/transfer/")
    time_out()
    back = form.send(note="Private").send(username="other", password=PASSWORD)
    assert "Private" not in back.html
    assert "Private" not in str(Session.objects.get().get_decoded())


@pytest.mark.parametrize("url", ["/account/password/", "/account/authenticator/", "/deals/new/"])
def test_no_password_or_code_is_kept(desk, url):
    form = signed_in("operator").open(url)
    time_out()
    form.send(new_password1="hush", **({} if "deals" in url else {"code": "hush"}))
    assert "hush" not in str([session.get_decoded() for session in Session.objects.all()])


@pytest.mark.parametrize(("who", "booked"), [("operator", 5), ("other", 0)])
def test_a_form_outlives_only_its_own_users_sign_in_from_another_tab(desk, who, booked):
    desk.user("other", is_operator=True)
    browser = signed_in("operator")
    review = browser.open("/banks/A/transfer/").send(amount="5")
    time_out()
    signed_in(who, browser)
    assert ("This form has expired" in review.confirm(), desk.giro()) == (not booked, booked)


def test_a_secret_from_before_a_first_sign_in_is_not_kept(desk):
    browser = Visitor(enforce_csrf_checks=True)
    waiting_tab = browser.open("/sign-in/")
    earlier = {"csrfmiddlewaretoken": waiting_tab.value("csrfmiddlewaretoken")}
    review = signed_in("operator", browser).open("/banks/A/transfer/").send(amount="5")
    assert ("This form has expired" in review.confirm(**earlier), desk.giro()) == (True, 0)
    assert "expired" not in waiting_tab.send(username="operator", password=PASSWORD)
