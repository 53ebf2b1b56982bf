import pytest
from django.conf import settings
from django.contrib.sessions.models import Session

from deals.models import Deal
from tests.sample_desk import PASSWORD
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
    monkeypatch.setattr("deals.web.middleware.access.RENEW_SESSION_SECONDS", 0)
    operator.open("/")
    expiry = Session.objects.get().expire_date
    for url in ("/live/today/", "/live/frame/"):
        assert settings.SESSION_COOKIE_NAME not in operator.client.get(url).cookies
    assert Session.objects.get().expire_date == expiry
    operator.open("/")
    assert Session.objects.get().expire_date > expiry
    time_out()
    stop = operator.client.get("/live/today/", headers={"HX-Request": "true"})
    assert (stop.status_code, "timed out" in stop.text) == (286, True)
