import base64
import hmac
import struct
import time
from datetime import UTC, datetime, timedelta

import pytest
from axes.models import AccessAttempt
from django.contrib.sessions.models import Session
from django.db.models import F
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals.staff.access import end_sign_ins
from deals.staff.authenticators import with_sign_in_state
from deals.staff.models import AuditRecord, User
from deals.web import access
from deals.web.views.accounts import CodeForm
from tests.sample_desk import PASSWORD
from tests.web.visitor import Visitor


def sign_in(name, password=PASSWORD, *, at="/sign-in/", **options):
    return Visitor(**options).open(at).send(username=name, password=password)


def code_for(secret, *, steps_ahead=0):
    """RFC 6238, written out here so that the product's library does not check itself."""
    counter = struct.pack(">Q", int(time.time()) // 30 + steps_ahead)
    digest = hmac.digest(base64.b32decode(secret), counter, "sha1")
    (number,) = struct.unpack_from(">I", digest, digest[-1] & 15)
    return f"{(number & 0x7FFFFFFF) % 10**6:06d}"


def set_up_authenticator(page):
    secret = page.response.context["secret"]
    assert "signing in asks for a code" in page.send(code=code_for(secret))
    return secret


def test_signing_in_goes_on_to_the_page_asked_for_but_never_to_another_site(desk):
    assert sign_in("operator", at="/banks/").url == "/banks/"
    assert sign_in("operator", at="/sign-in/?next=//elsewhere.invalid/").url == "/"


def test_five_wrong_passwords_lock_the_name_from_any_address_for_a_time(desk):
    for attempt in range(5):
        page = sign_in("admin", "wrong", REMOTE_ADDR=f"192.0.2.{attempt}")
    assert (page.response.status_code, page.response["Retry-After"]) == (429, "900")
    assert "too many wrong passwords" in sign_in("admin")
    assert "too many wrong passwords" in sign_in("admin", at="/admin/login/")
    assert sign_in("operator").url == "/"
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert sign_in("admin").url == "/"


def test_an_administrator_unlocks_a_name(desk):
    for _ in range(5):
        sign_in("operator", "wrong")
    unlock = {"action": "unlock", "_selected_action": desk.operator.pk}
    Visitor(desk.admin).client.post("/admin/staff/user/", unlock)
    assert sign_in("operator").url == "/"
    assert AuditRecord.objects.get(action="unlocked").actor == desk.admin


def test_the_admin_site_has_no_sign_in_of_its_own(desk):
    visitor = Visitor()
    visitor.client.post("/admin/login/", {"username": "admin", "password": PASSWORD})
    assert visitor.open("/admin/").url.startswith("/sign-in/")


def test_an_idle_session_ends_and_a_busy_one_goes_on(desk, operator):
    def wait(minutes):
        Session.objects.update(expire_date=F("expire_date") - timedelta(minutes=minutes))
        session = Session.objects.get()
        data = session.get_decoded() | {"renewed_at": int(time.time()) - minutes * 60}
        Session.objects.update(session_data=Session.objects.encode(data))

    for minutes, url in [(20, "/"), (20, "/"), (31, "/sign-in/?next=/")]:
        wait(minutes)
        assert operator.open("/").url == url


@pytest.mark.parametrize(
    ("new", "message"),
    [
        ("short", "at least 12"),
        ("123456789012345", "entirely numeric"),
        ("operator12345", "similar"),
    ],
)
def test_a_weak_password_is_refused(operator, new, message):
    typed = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    assert message in operator.open("/account/password/").send(**typed)


def test_changing_the_password_ends_the_other_sessions(desk, operator):
    elsewhere, new = Visitor(desk.operator), "quite another long one"
    typed = {"old_password": PASSWORD, "new_password1": new, "new_password2": new}
    assert "Your password is changed" in operator.open("/account/password/").send(**typed)
    assert elsewhere.open("/").url.startswith("/sign-in/")
    assert sign_in("operator", new).url == "/"


def test_with_an_authenticator_a_password_alone_opens_nothing(desk):
    secret = set_up_authenticator(Visitor(desk.admin).open("/account/authenticator/"))
    page = sign_in("admin", at="/admin/")
    for url in ("/", "/admin/", "/account/authenticator/", "/account/password/"):
        assert page.client.get(url)["Location"].startswith("/sign-in/code/")
    code = code_for(secret, steps_ahead=1)
    assert page.send(code=code).url == "/admin/"
    again = sign_in("admin").send(code=code)
    assert "wrong or already used" in again
    TOTPDevice.objects.update(throttling_failure_count=8)
    assert "Too many wrong codes" in again.send(code="000000")


@pytest.fixture
def secret(desk):
    """The key of the operator's authenticator app."""
    device = TOTPDevice.objects.create(user=desk.operator, name="app")
    return base64.b32encode(device.bin_key).decode()


def test_a_phone_whose_clock_is_put_right_is_not_refused(secret, monkeypatch):
    def signs_in(*, steps_ahead):
        now = next(minutes)
        monkeypatch.setattr("time.time", lambda: now)
        TOTPDevice.objects.update(throttling_failure_count=0)
        return sign_in("operator").send(code=code_for(secret, steps_ahead=steps_ahead)).url == "/"

    minutes = iter(range(int(time.time()), 2**32, 180))
    assert [signs_in(steps_ahead=x) for x in (1, 2, 0)] == [True, False, True]
    assert (signs_in(steps_ahead=1), TOTPDevice.objects.get().drift) == (True, 0)
    TOTPDevice.objects.update(drift=2)
    assert signs_in(steps_ahead=0)


def test_the_wait_after_wrong_codes_is_shown_and_unlock_clears_it(desk, secret):
    def locked_out():
        return [x.username for x in with_sign_in_state(User.objects.all()) if x.is_locked_out]

    last_try = datetime(2090, 3, 1, 2, 0, tzinfo=UTC)  # 09:00 in Jakarta.
    TOTPDevice.objects.update(throttling_failure_count=17, throttling_failure_timestamp=last_try)
    # The 17th wait is 65,536 seconds, or 18 hours, 12 minutes and 16 seconds.
    page = sign_in("operator").send(code=code_for(secret))
    assert ("Try again after 2 Mar 2090, 03:12:16" in page, locked_out()) == (True, ["operator"])
    unlock = {"action": "unlock", "_selected_action": desk.operator.pk}
    Visitor(desk.admin).client.post("/admin/staff/user/", unlock)
    assert (locked_out(), page.send(code=code_for(secret)).url) == ([], "/")
    assert AuditRecord.objects.get(action="unlocked").actor == desk.admin


def test_a_key_that_was_used_is_never_offered_again(desk, operator):
    first = set_up_authenticator(operator.open("/account/authenticator/"))
    TOTPDevice.objects.all().delete()
    assert operator.open("/account/authenticator/").response.context["secret"] != first


def ending_sign_ins_at(place, monkeypatch, user):
    """End them in the middle of a request, after its session was read."""
    usual = getattr(*place)

    def end_first(*arguments):
        end_sign_ins(user)
        return usual(*arguments)

    monkeypatch.setattr(*place, end_first)


def test_a_page_that_is_loading_does_not_revive_an_ended_sign_in(desk, operator, monkeypatch):
    with monkeypatch.context() as during:
        ending_sign_ins_at((access, "_renew"), during, desk.operator)
        assert operator.client.get("/").status_code == 200
    assert (Session.objects.count(), operator.open("/").url) == (0, "/sign-in/?next=/")


def test_nor_does_a_code_that_is_being_checked(desk, secret, monkeypatch):
    page = sign_in("operator")
    ending_sign_ins_at((CodeForm, "clean_code"), monkeypatch, desk.operator)
    assert page.send(code=code_for(secret)).url == "/sign-in/?next=/"


def test_a_leaver_is_not_told_of_a_time_out(desk, operator):
    operator.open("/")
    desk.operator.is_active = False
    desk.operator.save()
    page = operator.open("/")
    assert ("ended by a change to your account" in page, "timed out" in page) == (True, False)


def test_a_desk_can_require_an_authenticator_and_two_people_can_remove_one(desk):
    desk.settings(requires_totp=True)
    page = sign_in("admin", at="/admin/")
    assert page.url == "/account/authenticator/?next=/admin/"
    secret = page.response.context["secret"]
    assert page.send(code=code_for(secret)).url == "/admin/"
    set_up_authenticator(sign_in("operator"))
    removal = {"action": "remove_authenticator", "_selected_action": desk.operator.pk}
    page.client.post("/admin/staff/user/", removal)
    desk.approve_all()
    assert sign_in("operator").url.startswith("/account/authenticator/")


def test_the_audit_trail_keeps_sign_ins_but_no_unknown_name(desk):
    sign_in("my secret typed as a name", "x")
    sign_in("operator", "wrong")
    sign_in("operator").client.post("/sign-out/")
    records = AuditRecord.objects.filter(kind="access").order_by("pk")
    assert list(records.values_list("action", "subject")) == [
        ("sign-in-failed", ""),
        ("sign-in-failed", "operator"),
        ("signed-in", "operator"),
        ("signed-out", "operator"),
    ]
