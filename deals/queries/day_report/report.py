"""A day's report, with its summary and its totals."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations.money import CURRENCIES, ZERO
from deals.core import formats
from deals.core.database import snapshot
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import BusinessDay
from deals.ledger.statements import TrialAsset, last_entries, trial_balance
from deals.models import Action, Event
from deals.models.states import FAILING_ACTIONS
from deals.queries.bookings import Booking, corrections
from deals.queries.day_report.cash import (
    Cash,
    Charge,
    GiroMovement,
    cash_rows,
    charges,
    giro_movements,
)
from deals.queries.day_report.deal_steps import DealStep, deal_steps
from deals.queries.opening import files_in_words
from deals.queries.tenders import all_tenders


@dataclass(frozen=True, kw_only=True)
class DayIncome:
    currency: str
    fees: Decimal
    penalties: Decimal


@dataclass(frozen=True, kw_only=True)
class Seal:
    """A seal is a book's last entry, whose hash vouches for all before it."""

    bank_code: str
    number: int
    date: date
    hash: str


@dataclass(frozen=True, kw_only=True)
class DayReport:
    day: date
    was_opened: bool
    """The desk may have passed the day over, or have yet to reach it."""
    closed_at: datetime | None
    closed_by: str
    bank_names: dict[str, str]
    facility_names: dict[str, str]
    """The names are by code, as they were at the close."""
    steps: list[DealStep]
    tenders: list[Any]
    corrections: list[Booking]
    brought_in: list[str]
    """Each file of the opening book has a line, with its totals."""
    giro: list[GiroMovement]
    """Each giro that held money or moved has a row, by currency and bank."""
    giro_by_kind: list[Cash]
    """Every debit and credit counts in one of these rows, so they add up to the giros' totals."""
    other_cash: list[Cash]
    """Each giro entry that belongs to no step and no correction has a row here."""
    charges: list[Charge]
    """Adjustments are not among the charges, just as the income report keeps them apart."""
    trial_balance: list[TrialAsset]
    seals: list[Seal]

    @property
    def is_closed(self) -> bool:
        return self.closed_at is not None

    @property
    def summary(self) -> list[tuple[str, list[str]]]:
        """List each figure's name, and its amount in each currency."""

        def legs(*actions: Action) -> list[tuple[str, Decimal | None]]:
            return [(x.currency, x.amount) for x in self._unreversed if x.action in actions]

        fees, penalties = _("Fees received"), _("Penalties charged")
        if any(x.is_reversal and x.is_fee for x in self.charges):
            fees = _("Fees received, less those taken back")
        if any(x.is_reversal and not x.is_fee for x in self.charges):
            penalties = _("Penalties charged, less those taken back")
        figures: dict[str, list[tuple[str, Decimal | None]]] = {
            _("First legs paid"): legs(Action.FIRST_LEG),
            _("Second legs collected"): legs(Action.SECOND_LEG),
            fees: [(row.currency, row.fees) for row in self.income],
            penalties: [(row.currency, row.penalties) for row in self.income],
        }
        return [(name, formats.by_currency(amounts)) for name, amounts in figures.items()]

    @property
    def headline(self) -> str:
        counts = Counter(
            Action.PROPOSE if step.is_new else step.action for step in self._unreversed
        )
        return _(
            "New deals: %(new)s. Repaid: %(repaid)s. "
            "Sold or failed: %(failed)s. Corrections: %(corrections)s."
        ) % {
            "new": counts[Action.PROPOSE],
            "repaid": counts[Action.SECOND_LEG],
            "failed": sum(counts[action] for action in FAILING_ACTIONS),
            "corrections": len({row.event.plan_id for row in self.corrections}),
        }

    @property
    def _unreversed(self) -> list[DealStep]:
        return [step for step in self.steps if not step.is_reversed]

    @property
    def giro_totals(self) -> list[GiroMovement]:
        return [
            GiroMovement(
                bank_code="",
                currency=currency,
                opening=sum((row.opening for row in rows), ZERO),
                debits=sum((row.debits for row in rows), ZERO),
                credits=sum((row.credits for row in rows), ZERO),
            )
            for currency in CURRENCIES
            if (rows := [row for row in self.giro if row.currency == currency])
        ]

    @property
    def giro_with_totals(self) -> list[GiroMovement]:
        return sorted([*self.giro, *self.giro_totals], key=lambda row: row.currency)

    @property
    def income(self) -> list[DayIncome]:
        return [
            DayIncome(
                currency=currency,
                fees=sum((row.amount for row in rows if row.is_fee), ZERO),
                penalties=sum((row.amount for row in rows if not row.is_fee), ZERO),
            )
            for currency in CURRENCIES
            if (rows := [row for row in self.charges if row.currency == currency])
        ]


def day_report(day: date) -> DayReport:
    with snapshot():
        tables = TablesAtClose(day)
        close = tables.next_opening
        corrected = corrections(Event.objects.filter(date=day))
        tables.attach(row.event for row in corrected)
        steps, last = deal_steps(tables, corrected), list(last_entries(on=day))
        banks = (tables.banks[x] for x in {*tables.banks, *(entry.bank_id for entry in last)})
        used = (step.facility_id for step in steps)
        facilities = (tables.facilities[x] for x in {*tables.facilities, *used})
        by_kind, other_cash = cash_rows(day, steps, corrected)
        return DayReport(
            day=day,
            was_opened=BusinessDay.objects.filter(date=day).exists(),
            closed_at=close.opened_at if close else None,
            # The desk's first day was opened by no one.
            closed_by=close.opened_by.username if close and close.opened_by else "",
            bank_names={x.code: str(x) for x in banks},
            facility_names={x.code: str(x) for x in facilities},
            steps=steps,
            tenders=tables.attach(all_tenders().filter(date=day).reverse()),
            corrections=corrected,
            brought_in=files_in_words(on=day),
            giro=giro_movements(day),
            giro_by_kind=by_kind,
            other_cash=other_cash,
            charges=charges(day),
            trial_balance=trial_balance(on=day),
            seals=[
                Seal(bank_code=x.bank.code, number=x.number, date=x.date, hash=x.hash) for x in last
            ],
        )
