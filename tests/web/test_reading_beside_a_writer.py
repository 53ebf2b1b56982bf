"""No page waits for a writer, and what opening it changes is not lost."""

import time
from contextlib import closing, contextmanager
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import DatabaseError, connection
from django.utils import timezone

from deals.staff.models import User
from tests.sample_desk import BILLION
from tests.web.every_page import open_everything, pages_with_data
from tests.web.test_signing_in import code_for
from tests.web.visitor import Visitor

pytestmark = pytest.mark.usefixtures("committing")


@contextmanager
def a_long_writer():
    """Hold the lock on every row, and fail if a statement that meets it was ready to wait."""

    def watch(execute, sql, *more):
        if sql.startswith(("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE")) and is_patient():
            waited.append(sql)
            raise DatabaseError("This would wait for the writer.")
        return execute(sql, *more)

    def is_patient():
        ask = "PRAGMA busy_timeout" if is_sqlite else "SHOW lock_timeout"
        return connection.connection.execute(ask).fetchone()[0] not in (0, "1ms")

    is_sqlite, waited = connection.vendor == "sqlite", []
    with closing(connection.copy()) as writer, connection.execute_wrapper(watch):
        lock = "BEGIN IMMEDIATE" if is_sqlite else "BEGIN; SELECT FROM django_session FOR UPDATE"
        writer.cursor().execute(lock)
        yield
    assert waited == []


def minutes_left():
    return round((Session.objects.get().expire_date - timezone.now()) / timedelta(minutes=1))


def test_every_page_opens(desk):
    urls = pages_with_data(desk)
    visitor = Visitor(User.objects.get(username="all"))
    with a_long_writer():
        open_everything(visitor, urls)


def test_the_time_out_counts_from_a_page_that_was_opened_meanwhile(desk, operator, monkeypatch):
    Session.objects.update(expire_date=timezone.now() + timedelta(minutes=5))
    then = time.time() - 600
    with a_long_writer(), monkeypatch.context() as ten_minutes_ago:
        ten_minutes_ago.setattr("time.time", lambda: then)
        assert operator.open("/").url == "/"
    assert minutes_left() == 5
    operator.client.get("/live/frame/")
    assert minutes_left() == 20


def test_a_sign_in_that_has_timed_out_stays_out(desk, operator):
    with a_long_writer():
        operator.open("/")
    Session.objects.update(expire_date=timezone.now())
    with a_long_writer():
        assert operator.open("/").url == "/sign-in/?next=/"


def test_a_sign_in_whose_password_has_changed_is_turned_away(desk, operator):
    User.objects.update(password="changed")
    with a_long_writer():
        assert operator.open("/").url == "/sign-in/?next=/"


def test_a_kept_form_comes_back_once(desk, operator):
    desk.settings(approval_threshold=0)
    request = desk.ask_to_deposit("IDR", 7 * BILLION)
    with a_long_writer():
        form = operator.open(f"/approvals/{request.pk}/again/")
        assert form.value("amount").replace(",", "").startswith("7000000000")
        assert operator.open(form.url).value("amount") == ""
    assert operator.open(form.url).value("amount") == ""


def test_a_confirmation_is_shown(desk, operator):
    with a_long_writer():
        assert "Rp5.00" in operator.open("/banks/A/transfer/").send(amount="5")


def test_an_authenticator_that_was_shown_meanwhile_can_be_turned_on(desk, operator):
    with a_long_writer():
        page = operator.open("/account/authenticator/")
    code = code_for(page.response.context["secret"])
    assert "signing in asks for a code" in page.send(code=code)
