"""What changes a desk, through the same functions as its pages. It runs on a copy."""

import csv
from datetime import date, timedelta
from functools import cache
from io import StringIO
from itertools import cycle
from pathlib import Path
from uuid import uuid4

from django.core.management import call_command

from calculations.money import IDR, UNIT
from deals import desk
from deals.desk.repos.amending import amendable
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.ledger.models import BusinessDay
from deals.models import Action, Approval, Collateral
from deals.queries.agenda import Agenda, open_deals
from deals.reference.models import Bank, BankKind, Price, Security
from deals.staff.models import User
from tests.benchmarks.generator.clerk import USERNAME

NOMINAL = 10**9
IMPORTED_SERIES = 100


def fund_sharia_banks():
    """Returns a proposal that each can make, and repay, again and again."""
    current = Security.objects.filter(maturity_date__gt=business_date() + timedelta(days=60))
    series = set(current.values_list("series", flat=True))
    proposals = []
    for bank in Bank.objects.filter(kind=BankKind.SHARIA):
        commit(desk.Transfer(action="deposit", bank=bank.code, asset=IDR, amount=NOMINAL))
        free = balances.book(bank.pk).by_asset(AccountKind.FREE)
        lot = {
            "series": max(series & set(free), key=lambda x: (free[x], x)),
            "nominal": str(NOMINAL),
        }
        proposals.append(
            {"bank": bank.code, "facility": "sbsn", "tenor": "1D", "securities": [lot]}
        )
    return proposals


def propose(proposal):
    return commit(desk.Proposal(**proposal)).deal_id


def move(action, deal):
    commit(desk.Transition(action=action, deal=deal, early=action == Action.SECOND_LEG))


def correct(action, deal):
    """Both the request and its approval."""
    commit(desk.Correction(action=action, deal=deal, reason="A mistake."))


def fund_amendable_deals():
    """Returns the running rupiah deals that can be amended today."""
    running = [x for x in open_deals() if x.currency == IDR and len(x.lots) == 1]
    deals = amendable(running, on=business_date())
    for deal in deals:
        commit(desk.Transfer(action="deposit", bank=deal.bank.code, asset=IDR, amount=deal.nominal))
    return [deal.pk for deal in deals]


def repay_half(deal):
    """Both the request and its approval."""
    lot = Collateral.objects.get(deal=deal)
    half = desk.Lot(series=lot.series, nominal=lot.nominal // (2 * UNIT) * UNIT)
    commit(desk.Amendment(deal=deal, securities=[half], reason="Part repaid."))


def settle_what_is_due():
    for leg in Agenda(on=business_date()).due:
        deal = leg.deal
        if leg.action == Action.SECOND_LEG:
            funds = {"asset": deal.currency, "amount": deal.second_leg}
            commit(desk.Transfer(action="deposit", bank=deal.bank.code, **funds))
        commit(desk.Transition(action=leg.action.value, deal=deal.pk))


def close_day():
    desk.commit(desk.Close(ahead_of_clock=True), by=user(USERNAME), key=uuid4().hex)


def write_statement(path):
    """Write the last close's own balances, as an outside system would if it agreed."""
    with Path(path).open("w") as file:
        call_command("export", "balances", date=_last_closed(), stdout=file)


def reconcile(path):
    call_command("reconcile", path, user=USERNAME, date=_last_closed(), stdout=StringIO())


def _last_closed():
    return BusinessDay.objects.order_by("-date")[1].date


def export_last_months_general_ledger():
    last_day, output = business_date().replace(day=1) - timedelta(days=1), StringIO()
    call_command(
        "export", "gl", f"--from={last_day.replace(day=1)}", f"--to={last_day}", stdout=output
    )
    assert "fee-income" in output.getvalue()


def write_prices(path, rows):
    """A file of new prices, for securities that this adds to the desk."""
    securities = Security.objects.bulk_create(
        Security(series=f"FR{5000 + n}", kind="bond", coupon=6, maturity_date=date(2060, 1, 15))
        for n in range(IMPORTED_SERIES)
    )
    with Path(path).open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["date", "series", "price"])
        for row, security in zip(range(rows), cycle(securities)):
            day = date(2015, 1, 1) + timedelta(days=row // IMPORTED_SERIES)
            writer.writerow([day, security.series, f"{95 + row % 10}.{row % 9973:04}"])


def import_prices(path):
    call_command("import", "prices", path, "--accept-warnings")


def count_imported_prices():
    return Price.objects.filter(security__series__startswith="FR5").count()


def commit(instruction):
    outcome = desk.commit(instruction, by=user(USERNAME), key=uuid4().hex, accepted=True)
    if isinstance(outcome, Approval):
        return desk.approve(outcome, by=user("checker"), accepted=True).event
    return outcome


@cache
def user(username):
    return User.objects.get(username=username)
