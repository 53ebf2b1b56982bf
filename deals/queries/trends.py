"""The charts' figures are in rupiah. Other currencies count at each deal's own rate."""

from datetime import date
from decimal import Decimal

from calculations.calendars import DAY
from calculations.money import IDR, ZERO
from deals.ledger.balances import balance
from deals.ledger.chart import natural
from deals.ledger.models import Line
from deals.ledger.statements import giro_account
from deals.queries.agenda import Agenda
from deals.queries.positions import in_rupiah
from deals.reference.models import Bank, Facility

LADDER_DAYS = (0, 1, 7, 14, 31, 92)
"""Each rung of the ladder ends this many days from today. One more rung takes the rest."""

ByFacility = dict[Facility, list[Decimal]]


def days_up_to(last_date: date, *, count: int) -> list[date]:
    return [last_date - n * DAY for n in reversed(range(count))]


def maturity_ladder(*, on: date) -> ByFacility:
    """Total the second legs of open deals, by facility and by rung of LADDER_DAYS."""
    rungs = {facility: [ZERO] * (len(LADDER_DAYS) + 1) for facility in Facility.objects.all()}
    for leg in Agenda(on=on).legs:
        deal = leg.deal
        days_left = (max(leg.due_date, deal.maturity_date) - on).days
        rung = sum(days_left > last_day for last_day in LADDER_DAYS)
        rungs[deal.facility][rung] += in_rupiah(deal.second_leg, deal.fx_rate)
    return rungs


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
