"""History must be possible: no day ends with more under repo than the bank held."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calculations.money import ZERO
from deals.queries.payments.holders import Holders


class Shortage(NamedTuple):
    series: str
    day: date
    """No earlier day ends short."""
    nominal: Decimal
    """No more than this is lacking, on that day or a later one."""
    deals: list[int]
    """These stored deals were running at the end of that day."""


def shortage(holders: Holders, series: str, *, before: Holders | None = None) -> Shortage | None:
    """Find the closed days that end short. With `before`, find only those that have got worse."""
    changes, earlier = _changes(holders, series), _changes(before, series) if before else {}
    lacking = lacked = ZERO
    short: dict[date, Decimal] = {}
    for day in sorted({*changes, *earlier, holders.since}):
        lacking, lacked = lacking + changes.get(day, ZERO), lacked + earlier.get(day, ZERO)
        if holders.since <= day < holders.days.today and lacking > max(lacked, ZERO):
            short[day] = lacking
    if not short:
        return None
    day = min(short)
    running = (x.deal for x in holders.spells[series] if x.first_day <= day < x.last_day)
    return Shortage(series, day, max(short.values()), sorted(x for x in running if x > 0))


def _changes(holders: Holders, series: str) -> dict[date, Decimal]:
    """Return, by day, the change in what is under repo less what is held."""
    changes: defaultdict[date, Decimal] = defaultdict(Decimal)

    def add(nominal: Decimal, first_day: date, last_day: date) -> None:
        if first_day < last_day:
            changes[first_day] += nominal
            changes[last_day] -= nominal

    for day, nominal in holders.transfers[series]:
        changes[day] -= nominal
    for sale in holders.sales[series]:
        changes[sale.bought_on] += sale.lot.nominal
    spells = {spell.deal: spell for spell in holders.spells[series]}
    for spell in spells.values():
        add(spell.nominal, spell.first_day, spell.last_day)
        # While a rollover and the deal before it both run, what is carried is in both.
        if earlier := spells.get(spell.rolled_from or 0):
            add(-spell.carried, spell.first_day, min(spell.last_day, earlier.last_day))
    return changes
