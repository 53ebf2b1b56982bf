"""Checking the ledger, and that the deals agree with it."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Count, F, OuterRef, Subquery
from django.db.models.functions import Coalesce

from deals.core.fields import from_integer, to_integer
from deals.core.snapshot import snapshot
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Entry
from deals.ledger.verification import Findings, verify_ledger
from deals.models import Event, State
from deals.queries.agenda import open_deals
from deals.reference.models import Bank


def verify() -> Findings:
    with snapshot():
        findings = verify_ledger()
        findings.problems += [*_events_without_entries(), *_books_at_odds_with_deals()]
    return findings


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
    expected: Counter[tuple[int, str, str]] = Counter()
    deals = open_deals().in_bulk()
    for deal in deals.values():
        started = deal.state == State.FIRST_LEG
        if started:
            key = (deal.bank_id, AccountKind.RECEIVABLE, deal.currency)
            expected[key] += to_integer(deal.first_leg)
        for lot in deal.lots:
            held_by_earlier_deal = lot.carried if deal.rolled_from_id in deals else 0
            kind = AccountKind.UNDER_REPO if started else AccountKind.RESERVED
            expected[deal.bank_id, kind, lot.series] += to_integer(
                lot.nominal - held_by_earlier_deal
            )
    kinds = (AccountKind.RECEIVABLE, AccountKind.RESERVED, AccountKind.UNDER_REPO)
    actual = Counter(
        {
            (bank_id, *key): to_integer(amount)
            for bank_id, book in balances.books(kinds=kinds).items()
            for key, amount in book.items()
        }
    )
    codes = dict(Bank.objects.values_list("pk", "code"))
    for bank_id, of_kind, asset in sorted(expected.keys() | actual.keys()):
        booked, due = (from_integer(side[bank_id, of_kind, asset]) for side in (actual, expected))
        if booked != due:
            yield (
                f"{codes[bank_id]}: {of_kind} {asset} is {booked}, but its open deals make {due}."
            )
