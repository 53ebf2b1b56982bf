"""Limits, headers, logs and error pages."""

import logging
import os
import stat
import subprocess

import pytest
from django.db import OperationalError
from django.test import Client

from deals.reference.models import Security
from deals.staff.access import issue_token
from tests.sample_desk import PASSWORD, all_records
from tests.soak.site import MANAGE, Site
from tests.web.visitor import Visitor

MEGABYTE = 1024 * 1024


def test_a_form_from_another_site_is_refused(desk):
    deal = desk.propose()
    page = Visitor(desk.operator, enforce_csrf_checks=True).open(f"/deals/{deal.pk}/first-leg/")
    before = all_records()
    assert "This form has expired" in page.confirm(csrfmiddlewaretoken=None)
    assert all_records() == before
    assert "is settled" in page.confirm()


def test_pages_forbid_inline_and_foreign_content_and_are_never_cached(operator):
    headers = operator.open("/").response.headers
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    assert "no-store" in headers["Cache-Control"]


@pytest.mark.parametrize(
    ("url", "size", "message"),
    [
        ("/deals/new/", MEGABYTE + 1, b"limit is 1 MB"),
        ("/api/v1/deals", MEGABYTE + 1, b'"code": "too_large"'),
        ("/admin/reference/price/import/", 21 * MEGABYTE, b"limit is 20 MB"),
        ("/opening-deals/", 21 * MEGABYTE, b"limit is 20 MB"),
        ("/opening-sanctions/", 21 * MEGABYTE, b"limit is 20 MB"),
        ("/opening-deals/preview/", MEGABYTE + 1, b"limit is 1 MB"),
        ("/reports/reconciling/upload/", 21 * MEGABYTE, b"limit is 20 MB"),
        ("/api/v1/reconciliations/file", 21 * MEGABYTE, b"limit is 20 MB"),
        ("/api/v1/opening-deals", 2 * MEGABYTE + 1, b"limit is 2 MB"),
        ("/api/v1/opening-sanctions/preview", 2 * MEGABYTE + 1, b"limit is 2 MB"),
        ("/no-such-page/", MEGABYTE + 1, b"limit is 1 MB"),
    ],
)
def test_a_large_body_is_refused_unread(url, size, message):
    response = Client().post(url, CONTENT_LENGTH=str(size))
    assert response.status_code == 413
    assert message in response.content


def test_past_the_rate_limit_one_address_is_told_when_to_retry(db, settings, monkeypatch):
    monkeypatch.setattr("deals.web.middleware.time.time", lambda: 60 * 1000 + 45)
    settings.REQUESTS_A_MINUTE = 3
    forged = [{"X-Forwarded-For": f"192.0.2.{n}"} for n in range(4)]
    replies = [Client().get("/api/v1/day", headers=headers) for headers in forged]
    assert [reply.status_code for reply in replies] == [401, 401, 401, 429]
    assert replies[-1]["Retry-After"] == "15"
    assert Client(REMOTE_ADDR="192.0.2.9").get("/api/v1/day").status_code == 401


def test_a_limited_address_is_remembered_among_many_until_the_minute_ends(
    db, settings, monkeypatch
):
    def status(address):
        return client.get("/api/v1/day", REMOTE_ADDR=address).status_code

    monkeypatch.setattr("deals.web.middleware.time.time", lambda: 60 * 2000)
    settings.REQUESTS_A_MINUTE, client = 1, Client()
    assert [status("192.0.2.1"), status("192.0.2.1")] == [401, 429]
    assert {status(f"2001:db8::{n}") for n in range(350)} == {401}
    assert status("192.0.2.1") == 429
    monkeypatch.setattr("deals.web.middleware.time.time", lambda: 60 * 2001)
    assert status("192.0.2.1") == 401


def test_a_body_in_chunks_is_never_taken_for_empty():
    response = Client().post("/api/v1/deals", CONTENT_LENGTH="", HTTP_TRANSFER_ENCODING="chunked")
    assert (response.status_code, response.json()["code"]) == (411, "length_required")


def test_a_null_character_in_an_address_is_a_bad_request(operator):
    assert operator.client.get("/search/?q=a%00b").status_code == 400


def test_logs_name_the_request_and_the_user_and_hold_no_secret(desk, caplog):
    token = issue_token(desk.supervisor)
    with caplog.at_level(logging.INFO, "repodesk.requests"):
        page = Visitor().open("/sign-in/").send(username="operator", password=PASSWORD)
        reply = page.client.get("/search/?q=private")
        Client().get("/api/v1/day", headers={"Authorization": f"Bearer {token}"})
    *_, search, api = caplog.records
    assert "operator GET /search/ 200" in search.message
    assert search.request_id == reply["X-Request-ID"] != api.request_id
    assert "supervisor GET /api/v1/day 200" in api.message
    assert not any(secret in caplog.text for secret in (PASSWORD, token, "private"))


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OperationalError("database or disk is full"), 503, "cannot tell whether"),
        (ZeroDivisionError("inner detail"), 500, "Something went wrong"),
    ],
)
def test_a_failure_midway_saves_nothing_and_the_same_form_then_works(
    desk, monkeypatch, error, status, words
):
    def fail(*_args, **_kwargs):
        raise error

    deal = desk.propose()
    visitor = Visitor(desk.operator, raise_request_exception=False)
    confirmation = visitor.open(f"/deals/{deal.pk}/first-leg/")
    before = all_records()
    with monkeypatch.context() as broken:
        broken.setattr("deals.models.Event.audit_record", fail)
        page = confirmation.confirm()
    assert (page.response.status_code, words in page, str(error) in page) == (status, True, False)
    assert all_records() == before
    assert "is settled" in confirmation.confirm()


@pytest.mark.parametrize("url", ["/nothing/", "/deals/99/", f"/deals/{'9' * 30}/", "/banks/NO/"])
def test_an_unknown_address_gets_the_desks_own_page(operator, url):
    page = operator.open(url)
    assert (page.response.status_code, "There is nothing at this address" in page) == (404, True)


def test_health_needs_no_sign_in_but_needs_a_desk(db, request):
    assert Client().get("/healthz").status_code == 503
    request.getfixturevalue("desk")
    assert Client().get("/healthz").json() == {"status": "ok"}


def test_with_https_the_deployment_check_is_clean_and_the_key_is_the_owners_alone(tmp_path):
    site = Site(tmp_path / "desk", REPODESK_HTTPS="1")
    assert "no issues" in site.run("check", "--deploy", "--fail-level", "WARNING")
    if os.name == "posix":
        assert stat.S_IMODE((site.folder / "secret-key").stat().st_mode) == 0o600


def test_a_bad_setting_is_named_without_a_traceback(tmp_path):
    environment = Site(tmp_path, REPODESK_IDLE_MINUTES="soon").environment
    done = subprocess.run([*MANAGE, "serve"], env=environment, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith("REPODESK_IDLE_MINUTES must be a whole number")


def test_a_held_security_is_not_kept_for_want_of_permission(desk):
    url = f"/admin/reference/security/{Security.objects.get().pk}/delete/"
    page = Visitor(desk.admin).open(url)
    assert ("Nothing can be deleted" in page, "permission" in page) == (True, False)
