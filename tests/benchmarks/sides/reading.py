"""What leaves a desk as it was: balances, pages, the export and verification."""

import io
from datetime import timedelta
from functools import cache
from urllib.parse import quote_plus

from django.core.management import call_command
from django.db import connection
from django.http import HttpResponse
from django.test import Client, override_settings
from django.test.utils import CaptureQueriesContext
from django.urls import path

from calculations.money import IDR
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.ledger.models import Account, BusinessDay, Line
from deals.models import Deal, State
from deals.staff.models import User
from tests.benchmarks.generator.clerk import USERNAME

urlpatterns = [path("", lambda request: HttpResponse())]


def page_addresses():
    """By name. The deal is the latest one that was repaid, which is alike on every desk."""
    deal = Deal.objects.filter(state=State.SETTLED).latest("pk")
    last_day = business_date().replace(day=1) - timedelta(days=1)
    month = f"since={last_day.replace(day=1)}&until={last_day}"
    return {
        "Today": "/",
        "Deal list": "/deals/",
        "Deal list, all dates": "/deals/?period=all",
        "Search for a deal": f"/search/?q={deal}",
        "Search for a bank's code": f"/search/?q={deal.bank.code}",
        "Search for a bank's name": f"/search/?q={quote_plus(deal.bank.name)}",
        "Search for a series": f"/search/?q={deal.lots[0].series}",
        "Deal": f"/deals/{deal.pk}/",
        "Statement": f"/banks/{deal.bank.code}/statement/",
        "Exposure": "/exposure/",
        "Outlook": "/reports/outlook/",
        "Charts": "/charts/",
        "Audit trail": "/audit/",
        "Trial balance": "/trial-balance/",
        "Trial balance, all series": "/trial-balance/?series=all",
        "Month-end pack": f"/reports/?month={last_day:%Y-%m}",
        "A month's income": f"/reports/income/?{month}",
        "Outstanding at a month's end": f"/reports/outstanding/?date={last_day}",
        "Portfolio": "/reports/portfolio/",
    }


def open_page(address):
    reply = _signed_in().get(address, follow=True)
    assert reply.status_code == 200, (address, reply.status_code)
    assert "sign-in" not in reply.request["PATH_INFO"], address


def queries_of(address):
    with CaptureQueriesContext(connection) as made:
        open_page(address)
    return [[float(query["time"]), query["sql"] or ""] for query in made]


def serve_only_an_empty_view():
    """From here on, `/` does nothing and passes through no middleware."""
    override_settings(ROOT_URLCONF=__name__, MIDDLEWARE=[]).enable()


def read_balances():
    """Every rupiah giro, half way through the desk's life. Returns how many were read."""
    accounts, day = _giros_and_a_past_day()
    return len([balances.balance(account, on=day) for account in accounts])


def export_journal():
    """Returns the number of rows, which it counts and throws away."""
    output = _LineCounter()
    call_command("export", "journal", stdout=output)
    assert output.lines == Line.objects.count() + 1
    return output.lines - 1


def verify():
    output = io.StringIO()
    call_command("verify", stdout=output)
    return output.getvalue().strip()


class _LineCounter(io.TextIOBase):
    lines = 0

    def write(self, text):
        self.lines += text.count("\n")


@cache
def _signed_in():
    client = Client(SERVER_NAME="localhost")
    client.force_login(
        User.objects.get(username=USERNAME), "django.contrib.auth.backends.ModelBackend"
    )
    return client


@cache
def _giros_and_a_past_day():
    days = list(BusinessDay.objects.order_by("date").values_list("date", flat=True))
    return list(Account.objects.filter(kind=AccountKind.GIRO, asset=IDR)), days[len(days) // 2]
