"""`verify` checks the database, the ledger, and that deals and closed months agree with it."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from heapq import merge
from itertools import groupby, islice, pairwise
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Count, DateField, Exists, F, OuterRef, QuerySet, Subquery
from django.db.models.fields.json import KT
from django.db.models.functions import Cast, Coalesce

from calculations.money import IDR, is_currency
from deals.core import formats, schema
from deals.core.database import snapshot
from deals.core.fields import as_stored, from_integer, to_integer, total_of
from deals.core.formats import reference_of
from deals.ledger import balances
from deals.ledger.balances import Balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date, find_business_date
from deals.ledger.models import Entry, Line
from deals.ledger.verification import Findings, verify_ledger
from deals.models import Action, Deal, Event, State, Tender
from deals.models.actions import CORRECTIONS
from deals.models.states import MOVING_ACTIONS, STEPS, move_from
from deals.queries.agenda import open_deals
from deals.queries.payments.differences import (
    PaymentComparison,
    compare_payments,
    in_words,
    shortage,
)
from deals.queries.payments.holders import History, Holders, PaymentDays
from deals.reference.models import Bank, Security

MOST_DEALS_NAMED = 20
BANKS_AT_ONCE = 10


def verify() -> Findings:
    with snapshot():
        if damage := schema.damage():  # Nothing that is read from such a file can be trusted.
            return Findings(problems=damage)
        findings = verify_ledger()
        findings.problems += [*_events_without_entries(), *_books_at_odds_with_deals()]
        findings.problems += islice(_deals_at_odds_with_events(), MOST_DEALS_NAMED)
        findings.problems += islice(_tenders_at_odds_with_deals(), MOST_DEALS_NAMED)
        findings.problems += schema.orphans()
        findings.lasting += islice(_events_in_closed_days(), MOST_DEALS_NAMED)
        findings.lasting += months_at_odds_with_ledger()
        for bank, compared in () if findings.problems else _payments_compared():
            findings.lasting += _impossible_days(bank, compared.holders)
            findings.warnings += in_words(bank, compared.differences)
    return findings


def _payments_compared() -> Iterator[tuple[Bank, PaymentComparison]]:
    days, banks = PaymentDays(business_date()), list(Bank.objects.all())
    series = Security.objects.values_list("series", flat=True)
    for start in range(0, len(banks), BANKS_AT_ONCE):
        some = banks[start : start + BANKS_AT_ONCE]
        history = History([bank.pk for bank in some], list(series), since=date.min)
        yield from ((bank, compare_payments(bank.pk, days, history=history)) for bank in some)


def _impossible_days(bank: Bank, holders: Holders) -> Iterator[str]:
    for short in filter(None, (shortage(holders, series) for series in sorted(holders.series))):
        deals = formats.some([reference_of(number) for number in short.deals])
        yield (
            f"{bank.code}: on {short.day} it had more of {short.series} under repo than it held"
            f"{f', in {deals}' if deals else ''}. It lacks up to {short.nominal:.0f}."
            " Deposit that as of that day, or correct what is wrong."
        )


def _tenders_at_odds_with_deals() -> Iterator[str]:
    deals = Deal.objects.filter(tender__isnull=False, replaces=None).order_by()
    booked = dict(deals.values_list("tender").annotate(nominal_sum=total_of("nominal")))
    for tender in Tender.objects.select_related("ended_by").iterator():
        allotted, found = tender.total_allotted or 0, booked.get(tender.pk, 0)
        if allotted != found:
            yield f"{tender}: it allotted {allotted}, but its deals make {found}."


def _events_in_closed_days() -> Iterator[str]:
    later = Event.objects.filter(date=OuterRef("date"), pk__gt=OuterRef("pk"))
    for close in Event.objects.filter(Exists(later), action=Action.CLOSE_DAY):
        for event in Event.objects.filter(date=close.date, pk__gt=close.pk).select_related("bank"):
            yield (
                f"{event.bank.code if event.bank else 'The desk'}, event {event.pk}"
                f" ({event.action}): it was booked on {event.date} after that day was closed."
            )


def _events_without_entries() -> Iterator[str]:
    entries = Entry.objects.filter(event_number=OuterRef("pk")).values("event_number")
    found = Coalesce(Subquery(entries.annotate(count=Count("*")).values("count")), 0)
    events = Event.objects.annotate(found=found).exclude(found=F("entry_count"))
    reported = set()
    for event in events.select_related("bank").iterator():
        if event.bank and event.bank_id not in reported:
            reported.add(event.bank_id)
            yield (
                f"{event.bank.code}, event {event.pk} ({event.action} on {event.date}):"
                f" it posted {event.entry_count} entries and the book has {event.found}."
            )


def _books_at_odds_with_deals() -> Iterator[str]:
    expected: defaultdict[int, Balances] = defaultdict(Balances)
    deals = {deal.pk: deal for deal in open_deals()}
    for deal in deals.values():
        book, started = expected[deal.bank_id], deal.state == State.FIRST_LEG
        if started:
            book[AccountKind.RECEIVABLE, deal.currency] += deal.first_leg
        for lot in deal.lots:
            held_by_earlier_deal = lot.carried if deal.rolled_from_id in deals else 0
            kind = AccountKind.UNDER_REPO if started else AccountKind.RESERVED
            book[kind, lot.series] += lot.nominal - held_by_earlier_deal
    kinds = (AccountKind.RECEIVABLE, AccountKind.RESERVED, AccountKind.UNDER_REPO)
    actual = balances.books(kinds=kinds)
    codes = dict(Bank.objects.values_list("pk", "code"))
    for bank_id in sorted({*expected, *actual}):
        for key in sorted({*expected[bank_id], *actual[bank_id]}):
            if (booked := actual[bank_id][key]) != (due := expected[bank_id][key]):
                account = " ".join(key)
                yield f"{codes[bank_id]}: {account} is {booked}, but its open deals make {due}."


def _deals_at_odds_with_events() -> Iterator[str]:
    every: QuerySet[Any] = Event.objects.filter(action__in=STEPS)
    steps = every.annotate(
        as_of=Coalesce(Cast(KT("inputs__as_of"), DateField()), "date"),
        undoes=KT("inputs__takes_back__0"),
    )
    columns = ("pk", "deal", "action", "state", "ending", "figures", "actor", "approver")
    # A named row has what a replay reads of an event, and is far quicker to make.
    rows = steps.order_by("deal_id", "pk").values_list(*columns, "as_of", "undoes", named=True)
    by_deal = groupby(rows.iterator(), lambda step: step.deal)
    (number, events), replayed = next(by_deal, (None, iter(()))), Deal()
    for pk, *stored in Deal.objects.order_by("pk").values_list("pk", *Deal.FOLLOWED).iterator():
        if fault := _fault_of(replayed, list(events) if number == pk else [], stored):
            yield f"{reference_of(pk)}: {fault}."
        if number == pk:
            number, events = next(by_deal, (None, iter(())))


def _fault_of(deal: Deal, events: list[Any], stored: list[Any]) -> str | None:
    if not events or events[0].action != Action.PROPOSE:
        return "it has no proposal"
    deal.follow(events[0])
    for before, event in pairwise(events):
        move = move_from(deal.standing, event.action)
        endings = (move.ending or "", move.early_ending) if move else ()
        if not move or event.state != move.target or event.ending not in endings:
            return f"event {event.pk} ({event.action}) cannot follow {deal.standing}"
        if event.action in CORRECTIONS and event.approver in (None, event.actor):
            return f"event {event.pk} ({event.action}) has no second person"
        exact = (str(before.pk), events[0].figures)
        if event.action == Action.UNDO and (str(event.undoes), event.figures) != exact:
            return f"event {event.pk} (undo) does not restore what was agreed"
        deal.follow(event)
    pairs = zip(Deal.FOLLOWED, stored, strict=True)
    differing = [name for name, value in pairs if getattr(deal, name) != value]
    return f"its events do not give its {', '.join(differing)}" if differing else None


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
    days = lines.values_list("date", "account__kind", "account__asset")
    for day, kind, asset, amount in days.annotate(sum=total_of("amount")).iterator():
        yield day, LEDGER, (kind, asset if is_currency(asset) else IDR), to_integer(amount)
