"""Checking every closed month against the ledger, in one pass over the desk's life.

A month's report takes what was out from the deals' steps, so those are what can differ from the
ledger. Its income is summed from the ledger's own lines, which `verify_ledger` checks.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from heapq import merge
from itertools import groupby

from dateutil.relativedelta import relativedelta

from calculations.money import IDR, is_currency
from deals.core.fields import as_stored, from_integer, to_integer, total_of
from deals.ledger.chart import AccountKind
from deals.ledger.days import find_business_date
from deals.ledger.models import Line
from deals.models import Event, State
from deals.models.states import MOVING_ACTIONS

Figure = tuple[str, str]
"""A figure is an account's kind and a currency. All nominal counts as rupiah."""
Change = tuple[date, str, Figure, int]
"""A change is its day, the side that it is on, its figure, and its amount as stored."""

REPORT, LEDGER = "report", "ledger"


def months_at_odds_with_ledger() -> Iterator[str]:
    """Name each closed month whose deals outstanding differ from the ledger at its end."""
    if not (today := find_business_date()):
        return
    open_month = today.replace(day=1)
    changes = merge(_by_steps(open_month), _by_lines(open_month), key=lambda change: change[0])
    sides: dict[str, Counter[Figure]] = {REPORT: Counter(), LEDGER: Counter()}
    month = None
    for next_month, own in groupby(changes, lambda change: change[0].replace(day=1)):
        yield from _differences(sides, month or next_month, until=next_month)
        for _day, side, figure, amount in own:
            sides[side][figure] += amount
        month = next_month
    yield from _differences(sides, month or open_month, until=open_month)


def _differences(sides: dict[str, Counter[Figure]], month: date, *, until: date) -> Iterator[str]:
    """Name this month, and those after it in which nothing moved."""
    report, ledger = sides[REPORT], sides[LEDGER]
    differences = "; ".join(
        f"{' '.join(x)} is {from_integer(ledger[x])}, but its deals make {from_integer(report[x])}"
        for x in sorted(report.keys() | ledger.keys())
        if report[x] != ledger[x]
    )
    while differences and month < until:
        yield f"The closed month {month:%Y-%m} disagrees with the ledger: {differences}."
        month += relativedelta(months=1)


def _by_steps(before: date) -> Iterator[Change]:
    steps = Event.objects.filter(action__in=MOVING_ACTIONS, date__lt=before).order_by("date", "pk")
    amounts = map(as_stored, ("deal__first_leg", "deal__nominal"))
    rows = steps.values_list("date", "deal", "state", "deal__currency", *amounts)
    out: set[int] = set()
    for day, number, state, currency, first_leg, nominal in rows.iterator():
        if sign := (state == State.FIRST_LEG) - (number in out):
            out ^= {number}
            yield day, REPORT, (AccountKind.RECEIVABLE, currency), sign * (first_leg or 0)
            yield day, REPORT, (AccountKind.UNDER_REPO, IDR), sign * (nominal or 0)


def _by_lines(before: date) -> Iterator[Change]:
    kinds = (AccountKind.RECEIVABLE, AccountKind.UNDER_REPO)
    lines = Line.objects.filter(account__kind__in=kinds, date__lt=before).order_by("date")
    sums = lines.values_list("date", "account__kind", "account__asset").annotate(
        sum=total_of("amount")
    )
    for day, kind, asset, amount in sums.iterator():
        yield day, LEDGER, (kind, asset if is_currency(asset) else IDR), to_integer(amount)
