"""A period's failures, and the penalties that it debited. The rows add up to income's figure."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calculations.money import ZERO
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account, Line
from deals.models import Event
from deals.models.inputs import FailureInputs
from deals.models.states import FAILING_ACTIONS, FAILURES
from deals.queries.income_lines import is_adjustment
from deals.reference.models import Bank


@dataclass
class PenaltyRow:
    """A row is a failure in the period, or an entry for something that happened before it."""

    date: date
    bank: Bank
    deal_number: int | None
    label: str
    charged: Decimal = ZERO
    """This was debited in the period, price-fall charge included, less what was taken back."""
    deferred: Decimal = ZERO
    """So much is debited only after the period, as the next business day opens."""
    is_taken_back: bool = False


def penalties(first: date, tables: TablesAtClose, *, taken_back: set[int]) -> list[PenaltyRow]:
    """List the rows from `first` to the tables' day. `taken_back` holds the events then undone."""
    period = (first, tables.day)
    events = Event.objects.filter(
        date__range=period, action__in=FAILING_ACTIONS, ending__in=FAILURES
    )
    failures: dict[int | None, dict[int, PenaltyRow]] = {}
    rows = []
    for event in events.defer("working"):
        bank = tables.banks[event.bank_id or 0]
        row = PenaltyRow(event.date, bank, event.deal_id, event.get_ending_display())
        row.is_taken_back = event.pk in taken_back
        if (next_day := event.inputs_as(FailureInputs).next_day) and not row.is_taken_back:
            row.deferred = next_day.charges
        failures.setdefault(event.deal_id, {})[event.pk] = row
        rows.append(row)
    accounts = Account.objects.filter(kind=AccountKind.PENALTY_INCOME)
    lines = Line.objects.filter(account__in=accounts, date__range=period)
    for line in lines.select_related("entry__bank", "entry__reverses"):
        entry = line.entry
        if is_adjustment(entry.kind, entry.reverses.kind if entry.reverses else None):
            continue
        own = failures.get(entry.deal_number, {})
        if cause := max((x for x in own if x <= (entry.event_number or 0)), default=None):
            own[cause].charged -= line.amount
            if entry.event_number != cause:
                own[cause].deferred = ZERO
        else:
            bank = tables.banks[entry.bank_id]
            rows.append(PenaltyRow(line.date, bank, entry.deal_number, entry.title, -line.amount))
    return sorted(rows, key=lambda row: row.date)
