"""Where what was paid is not what is owed: what the close will pay, and what needs a person."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from django.db.models import OuterRef, Subquery

from calculations import Security as Schedule
from calculations.calendars import DAY
from calculations.money import ZERO
from deals.core.records import grouped
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.models import Deal, Event, WatchedSeries
from deals.models.inputs import PaymentDifference
from deals.queries.history import attach_lots
from deals.queries.payments.dues import Due, Dues
from deals.queries.payments.holders import History, Holders, PaymentDays, Planned
from deals.queries.portfolio import COLLECTING, sold_lots
from deals.reference.models import Bank, Security


def close_pays(due: Due, days: PaymentDays) -> bool:
    """Tell whether the close pays this due unasked.

    It never takes back. It catches up only on a payment that today's edit moved into the past, and
    on the desk's own back payments.
    """
    was_moved = (due.day, due.is_redemption) in days.moved.get(due.security.series, ())
    return due.unpaid > 0 and (due.day > days.today or was_moved or is_back_payment(due))


def coming_dues(
    days: PaymentDays, *, until: date, starting: Sequence[Deal] = (), to_the_desk: bool = True
) -> Iterator[tuple[Dues, list[Due]]]:
    """Yield all the dues of each bank and series that a close up to `until` may pay on.

    `starting` are proposals, each as it will be once it has started. Without `to_the_desk`, a
    series is left out if it can only pay the desk.
    """
    after = _back_payments(until) if to_the_desk else defaultdict(dict)
    securities = _schedules(maturity_date__gt=days.today)
    paying = {x.series for x in securities.values() if _pays(x, days.today, until)} | {*days.moved}
    holdings = []
    if paying:
        holdings = [(x.bank_id, lot.series) for x in attach_lots([*starting]) for lot in x.lots]
        # Every holding came from the outside world, but without custody only a repo earns.
        has_custody = days.moved or days.has_custody(until)
        kind = AccountKind.OUTSIDE if has_custody else AccountKind.UNDER_REPO
        accounts = Account.objects.filter(kind=kind, security__series__in=paying)
        holdings += accounts.values_list("bank", "asset")
    for bank_id, series in (x for x in holdings if x[1] in paying):
        moved = (day - DAY for day, _is_redemption in days.moved.get(series, ()))
        after[bank_id][series] = min([after[bank_id].get(series, days.today), *moved])
    if not (wanted := {series for of_bank in after.values() for series in of_bank}):
        return
    securities |= _schedules(series__in=wanted - securities.keys())
    first_days = [day for of_bank in after.values() for day in of_bank.values()]
    since = min([*first_days, *(securities[series].maturity_date for series in wanted)])
    history = History(list(after), list(wanted), since=since)
    for bank_id, of_bank in sorted(after.items()):
        own = [securities[series] for series in sorted(of_bank)]
        planned = Planned(deals={x.pk: x for x in starting if x.bank_id == bank_id})
        first = min(of_bank.values())
        dues = Dues(bank_id, own, days, after=first, until=until, planned=planned, history=history)
        yield from ((dues, dues.of(security)) for security in own)


def _back_payments(until: date) -> defaultdict[int, dict[str, date]]:
    """Return, by bank and series, the day after which the desk may have a payment to collect."""
    steps = Event.objects.filter(deal=OuterRef("deal"), action__in=COLLECTING).order_by("-pk")
    collected_on = Subquery(steps.values("date")[:1])
    lots = sold_lots().order_by().values_list("deal__bank", "series", collected_on)
    securities = _schedules(series__in={series for _bank, series, _day in lots})
    pays = cache(lambda series, day: _pays(securities[series], day, until))
    found: defaultdict[int, dict[str, date]] = defaultdict(dict)
    for bank_id, series, day in sorted(lots, reverse=True):
        if pays(series, day):
            found[bank_id][series] = day
    return found


def _schedules(**where: Any) -> dict[str, Schedule]:
    return {row.series: row.details() for row in Security.objects.filter(**where)}


def is_back_payment(due: Due) -> bool:
    """Tell whether a due is the desk's own, on a date that its deal knew, and still uncollected.

    A ledger may hold closes that collected none. A date that only an edited table has is not one.
    """
    if not (due.bought and due.bought.nominal and due.day > due.bought.collected_until):
        return False
    known = due.bought.lot.pledge().security
    return due.day == known.maturity_date if due.is_redemption else known.is_coupon_date(due.day)


def _pays(security: Schedule, after: date, until: date) -> bool:
    is_redeemed = after < security.maturity_date <= until
    return is_redeemed or any(security.coupon_dates(after=after, until=until))


@dataclass
class PaymentComparison:
    differences: list[PaymentDifference]
    unsettled: set[str]
    """These series cannot be judged until a close has passed them."""
    holders: Holders


def compare_payments(
    bank_id: int,
    days: PaymentDays,
    *,
    only: Collection[int] | None = None,
    history: History | None = None,
) -> PaymentComparison:
    held = Security.objects.filter(pk__in=Account.objects.filter(bank=bank_id).values("security"))
    securities = [x.details() for x in held if only is None or x.pk in only]
    dues = Dues(bank_id, securities, days, history=history)
    book, found = balances.book(bank_id), PaymentComparison([], set(), dues.holders)
    for security in securities:
        *others, banks = dues.of(security)
        nominals = {banks.key: dues.to_retire(banks, book, paid=banks.owed)}
        for due in (*others, banks):
            if is_ahead(due, days.today) or close_pays(due, days):
                found.unsettled.add(security.series)
            elif due.unpaid or nominals.get(due.key):
                found.differences.append(due.as_difference(nominals.get(due.key, ZERO)))
    return found


def is_ahead(due: Due, today: date) -> bool:
    return not due.is_redemption and due.day > today and due.security.is_coupon_date(due.day)


def in_words(bank: Bank, differences: list[PaymentDifference]) -> list[str]:
    return [f"{bank.code}, {each} Settle it from the bank's page." for each in differences]


def known_differences() -> dict[Bank, list[str]]:
    rows = WatchedSeries.objects.filter(differs=True).select_related("bank", "security")
    rows = rows.order_by("bank__name", "security__series")
    return dict(grouped((x.bank, x.security.series) for x in rows))


def known_differences_of(bank: Bank, *, on: date) -> list[PaymentDifference]:
    watched = list(WatchedSeries.objects.filter(bank=bank).values_list("security", flat=True))
    return compare_payments(bank.pk, PaymentDays(on), only=watched).differences if watched else []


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
