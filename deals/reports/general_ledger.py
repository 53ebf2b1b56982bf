"""The desk's cash, summed by day under the user's own account codes, with each month's accrual.

A day's lines depend on nothing but that day, so any split of a period gives the same lines.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cache, lru_cache
from itertools import chain, product
from typing import NamedTuple

from dateutil.relativedelta import relativedelta
from django.db.models import Case, Min, Q, Value, When
from django.utils import translation
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import ZERO
from deals.core import formats
from deals.core.fields import total_of
from deals.ledger.chart import EntryKind, Sided
from deals.ledger.days import business_date
from deals.ledger.models import BusinessDay, Line
from deals.models import Event
from deals.queries.income_lines import of_its_deal
from deals.reference.models import CashAccount, GlAccount
from deals.reports.closes import AtClose, earlier_accruals


class Narrative(Enum):
    """A day's lines come in these sets, in this order, and each set balances.

    Programs pick lines by these words, so they are the same in every language.
    """

    ACCRUAL_REVERSED = "Accrued fees reversed"
    OPENING = "Opening: brought in"
    OPENING_REVERSED = "Opening: taken back"
    EARLIER_ACCRUAL = "Fees accrued before go-live"
    ENTRIES = "Entries of the day"
    ACCRUAL = "Accrued fees"


@dataclass(frozen=True)
class GlLine(Sided):
    date: date
    narrative: Narrative
    currency: str
    code: str
    name: str
    amount: Decimal


@dataclass
class CodeTotal:
    currency: str
    code: str
    name: str
    debit: Decimal = ZERO
    credit: Decimal = ZERO


class _Place(NamedTuple):
    account: str
    currency: str
    bank_id: int
    facility_id: int | None


_Posting = tuple[date, Narrative, _Place, Decimal]


class GeneralLedger:
    """It reads only closed days, so it needs no snapshot while it streams."""

    def __init__(self, *, start_date: date, end_date: date) -> None:
        self.start_date, self.end_date, self._today = start_date, end_date, business_date()
        self.last_closed_date = min(end_date, self._today - DAY)
        self.has_closed_days = start_date <= self.last_closed_date
        self._close_of = lru_cache(maxsize=1)(AtClose)  # A month opens with the last one's close.
        rows = list(GlAccount.objects.order_by("-pk"))
        self._codes = {(x.account, x.bank_id, x.facility_id, x.currency): x.code for x in rows}
        self._lacking: set[tuple[str, str]] = set()
        with translation.override("en"):
            labels = {account.value: str(account.label) for account in CashAccount}
        # Rows may share a code. It takes the first name that any of them gives.
        self._names = labels | {x.code: labels[x.account] for x in rows}
        self._names |= {x.code: x.name for x in rows if x.name}

    @property
    def file_stem(self) -> str:
        """Name the file for the days that it holds, which may stop short of those asked for."""
        last = self.last_closed_date if self.has_closed_days else self.end_date
        return f"general-ledger-{self.start_date}-{last}"

    def lines(self) -> Iterator[GlLine]:
        """Yield the lines in order. Only one month's are in memory at a time."""
        first = max(self.start_date, BusinessDay.objects.aggregate(x=Min("date"))["x"])
        while first <= self.last_closed_date:
            last = min(first + relativedelta(day=31), self.last_closed_date)
            yield from self._lines_of(first, last)
            first = last + DAY

    def totals(self) -> list[CodeTotal]:
        totals: dict[tuple[str, str], CodeTotal] = {}
        for line in self.lines():
            empty = CodeTotal(line.currency, line.code, line.name)
            row = totals.setdefault((line.currency, line.code), empty)
            row.debit += line.debit or ZERO
            row.credit += line.credit or ZERO
        return [totals[key] for key in sorted(totals)]

    def warnings(self) -> list[str]:
        """Say what the reader must know. Ask once the lines are read, since they show it."""
        warnings = []
        if self.end_date >= self._today:
            message = _("The days from %(date)s are left out, since they are not closed yet.")
            warnings.append(message % {"date": formats.day(max(self.start_date, self._today))})
        if self._codes and self._lacking:
            message = _(
                "Some lines of these accounts have no code, and go out under the account's own "
                "name: %(accounts)s."
            )
            lacking = (f"{name} ({currency})" for name, currency in sorted(self._lacking))
            warnings.append(message % {"accounts": ", ".join(lacking)})
        return warnings

    def _lines_of(self, first: date, last: date) -> Iterator[GlLine]:
        sums = defaultdict[tuple[date, Narrative, str, str], Decimal](Decimal)
        code_of, order = cache(self._code_of), list(Narrative)
        postings = chain(_entries(first, last), _accruals(first, last, self._close_of))
        for day, narrative, place, amount in postings:
            sums[day, narrative, place.currency, code_of(place)] += amount
        for key in sorted(sums, key=lambda x: (x[0], order.index(x[1]), *x[2:])):
            if sums[key]:
                yield GlLine(*key, self._names[key[-1]], sums[key])

    def _code_of(self, place: _Place) -> str:
        """A bank's row beats a facility's, which beats a currency's."""
        for key in product((place.bank_id, None), (place.facility_id, None), (place.currency, "")):
            if code := self._codes.get((place.account, *key)):
                return code
        self._lacking.add((place.account, place.currency))
        return place.account


def _entries(first: date, last: date) -> Iterator[_Posting]:
    lines = Line.objects.filter(date__range=(first, last), account__security=None)
    lines = lines.annotate(
        facility=of_its_deal("facility"),
        narrative=Case(
            When(_is_opening("entry"), then=Value(Narrative.OPENING.value)),
            When(_is_opening("entry__reverses"), then=Value(Narrative.OPENING_REVERSED.value)),
            default=Value(Narrative.ENTRIES.value),
        ),
    )
    places = ("account__kind", "account__asset", "account__bank", "facility")
    rows = lines.order_by().values_list("date", "narrative", *places)
    for day, narrative, *place, amount in rows.annotate(total=total_of("amount")):
        yield day, Narrative(narrative), _Place(*place), amount


def _is_opening(entry: str) -> Q:
    """Match the entries of the opening book and the opening holdings, which other books hold."""
    marked = Event.objects.filter(is_opening_holding=True).values("pk")
    holding = {f"{entry}__kind": EntryKind.DEPOSIT, f"{entry}__event_number__in": marked}
    return Q(**{f"{entry}__kind": EntryKind.OPENING}) | Q(**holding)


def _accruals(first: date, last: date, close_of: Callable[[date], AtClose]) -> Iterator[_Posting]:
    """Yield the accruals of some days of one month. Each moves a fee into or out of income."""
    moves, accrued = [], CashAccount.ACCRUED_FEE
    for loan, fee in close_of(first - DAY).accruals if first.day == 1 else ():
        moves.append((first, Narrative.ACCRUAL_REVERSED, loan, accrued, -fee))
    for day, loan, fee in earlier_accruals(first, last):
        moves.append((day, Narrative.EARLIER_ACCRUAL, loan, CashAccount.OUTSIDE, -fee))
    for loan, fee in close_of(last).accruals if (last + DAY).day == 1 else ():
        moves.append((last, Narrative.ACCRUAL, loan, accrued, fee))
    for day, narrative, loan, debited, fee in moves:
        about = (loan.currency, loan.bank_id, loan.facility_id)
        yield day, narrative, _Place(debited.value, *about), fee
        yield day, narrative, _Place(CashAccount.FEE_INCOME.value, *about), -fee
