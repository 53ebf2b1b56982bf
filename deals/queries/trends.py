"""A giro's balance, day by day."""

from datetime import date
from decimal import Decimal

from calculations.calendars import DAY
from calculations.money import IDR
from deals.ledger.balances import balance
from deals.ledger.chart import natural
from deals.ledger.models import Line
from deals.ledger.statements import giro_account
from deals.reference.models import Bank


def days_up_to(last_date: date, *, count: int) -> list[date]:
    return [last_date - n * DAY for n in reversed(range(count))]


def giro_balances(bank: Bank, days: list[date]) -> list[Decimal]:
    """List the balance of the bank's rupiah giro at the end of each day."""
    account = giro_account(bank, IDR)
    lines = Line.objects.filter(account_id=account.pk or 0, date__range=(days[0], days[-1]))
    closing = dict(lines.order_by("date", "id").values_list("date", "balance"))
    held, balances = balance(account, on=days[0] - DAY), []
    for day in days:
        held = natural(account.kind, closing[day]) if day in closing else held
        balances.append(held)
    return balances
