"""`verify` checks the database, the ledger, and that deals and closed months agree with it."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, islice, pairwise

from django.db.models import Count, Exists, F, OuterRef, Subquery
from django.db.models.functions import Coalesce

from deals.core import formats, storage
from deals.core.addresses import reference_of
from deals.core.database import snapshot
from deals.core.fields import from_integer, to_integer, total_of
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.ledger.models import Entry
from deals.ledger.verification import Findings, verify_ledger
from deals.models import Action, Deal, Event, State, Tender
from deals.models.states import STEPS, move_from
from deals.queries.agenda import open_deals
from deals.queries.closed_months import months_at_odds_with_ledger
from deals.queries.payments.days import PaymentDays
from deals.queries.payments.differences import compare_payments, in_words
from deals.queries.payments.holders import Holders
from deals.queries.payments.shortages import shortage
from deals.reference.models import Bank

MOST_DEALS_NAMED = 20


def verify() -> Findings:
    with snapshot():
        if damage := storage.damage():  # Nothing that is read from such a file can be trusted.
            return Findings(problems=damage)
        findings = verify_ledger()
        findings.problems += [*_events_without_entries(), *_books_at_odds_with_deals()]
        findings.problems += islice(_deals_at_odds_with_events(), MOST_DEALS_NAMED)
        findings.problems += islice(_tenders_at_odds_with_deals(), MOST_DEALS_NAMED)
        findings.problems += storage.orphans()
        findings.lasting += islice(_events_in_closed_days(), MOST_DEALS_NAMED)
        findings.lasting += months_at_odds_with_ledger()
        days = PaymentDays(business_date())
        for bank in () if findings.problems else Bank.objects.all():
            compared = compare_payments(bank.pk, days)
            findings.lasting += _impossible_days(bank, compared.holders)
            findings.warnings += in_words(bank, compared.differences)
    return findings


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
    expected: Counter[tuple[int, str, str]] = Counter()
    deals = {deal.pk: deal for deal in open_deals()}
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


def _deals_at_odds_with_events() -> Iterator[str]:
    steps = Event.objects.filter(action__in=STEPS).defer("working", "at", "plan_id", "worth")
    by_deal = groupby(steps.order_by("deal_id", "pk").iterator(), lambda event: event.deal_id)
    number, events = next(by_deal, (None, iter(())))
    for deal in Deal.objects.only(*Deal.FOLLOWED).order_by("pk").iterator():
        if fault := _fault_of(deal, list(events) if number == deal.pk else []):
            yield f"{deal}: {fault}."
        if number == deal.pk:
            number, events = next(by_deal, (None, iter(())))


def _fault_of(deal: Deal, events: list[Event]) -> str | None:
    """Replay a deal's steps through the state table, and say what is wrong with them."""
    if not events or events[0].action != Action.PROPOSE:
        return "it has no proposal"
    stored = [getattr(deal, name) for name in Deal.FOLLOWED]
    deal.follow(events[0])
    for before, event in pairwise(events):
        move = move_from(deal.standing, event.action)
        endings = (move.ending or "", move.early_ending) if move else ()
        if not move or event.state != move.target or event.ending not in endings:
            return f"event {event.pk} ({event.action}) cannot follow {deal.standing}"
        if event.is_correction and event.approver_id in (None, event.actor_id):
            return f"event {event.pk} ({event.action}) has no second person"
        is_exact = (event.takes_back[:1], event.figures) == ([before.pk], events[0].figures)
        if event.action == Action.UNDO and not is_exact:
            return f"event {event.pk} (undo) does not restore what was agreed"
        deal.follow(event)
    differing = [
        x for x, value in zip(Deal.FOLLOWED, stored, strict=True) if getattr(deal, x) != value
    ]
    return f"its events do not give its {', '.join(differing)}" if differing else None
