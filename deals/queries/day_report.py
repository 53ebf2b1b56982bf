"""What the desk did on a day.

It reads only what can never change, so a closed day's report stays as it was. Banks and
facilities go by the names that they had when it closed.
"""

from collections import Counter
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import CURRENCIES, IDR, ZERO
from deals.core import formats
from deals.core.addresses import reference_of
from deals.core.database import snapshot
from deals.ledger.balances import with_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.models import Account, BusinessDay, Line
from deals.ledger.statements import TrialAsset, last_entries, trial_balance, turnover
from deals.models import Action, Ending, Event
from deals.models.actions import TRAITS, actions_where
from deals.models.states import FAILING_ACTIONS
from deals.queries.bookings import Booking, corrections
from deals.queries.steps import reversed_by
from deals.queries.tenders import all_tenders
from deals.reference.models import Bank, Facility


@dataclass(frozen=True, kw_only=True)
class DealStep:
    deal_number: int
    bank_code: str
    facility_code: str
    action: Action
    ending: Ending | None
    currency: str
    amount: Decimal | None
    """The leg, the sale value, the penalty or the coupon. A withdrawn proposal has none."""
    actor: str
    approver: str
    is_new: bool = False
    """A first leg whose deal was proposed that day, and is not listed again for that."""
    is_reversed: bool = False
    """That same day."""

    @property
    def reference(self) -> str:
        return reference_of(self.deal_number)

    @property
    def label(self) -> str:
        if self.is_new:
            return _("Booked, and first leg")
        is_early = self.ending in (Ending.REPAID_EARLY, Ending.SOLD_EARLY)
        return str(self.ending.label if self.ending and is_early else self.action.label)


@dataclass(frozen=True, kw_only=True)
class GiroMovement:
    bank_code: str
    """Empty on a total."""
    currency: str
    opening: Decimal
    debits: Decimal
    credits: Decimal

    @property
    def closing(self) -> Decimal:
        return self.opening - self.debits + self.credits


@dataclass(frozen=True, kw_only=True)
class Charge:
    """A fee or a penalty taken into income, whether the giro met it or it stands in arrears."""

    deal_number: int | None
    bank_code: str
    account_kind: AccountKind
    entry_kind: EntryKind
    currency: str
    amount: Decimal

    @property
    def reference(self) -> str:
        return reference_of(self.deal_number) if self.deal_number else ""

    @property
    def is_fee(self) -> bool:
        return self.account_kind == AccountKind.FEE_INCOME

    @property
    def label(self) -> str:
        if self.entry_kind == EntryKind.PRICE_FALL:
            return _("Price-fall charge")
        name = _("Fee") if self.is_fee else _("Penalty")
        is_correction = self.entry_kind in (EntryKind.REVERSAL, EntryKind.ADJUSTMENT)
        return f"{name} ({self.entry_kind.label})" if is_correction else name


@dataclass(frozen=True, kw_only=True)
class Income:
    currency: str
    fees: Decimal
    penalties: Decimal


@dataclass(frozen=True, kw_only=True)
class Seal:
    """A book's last entry, whose hash vouches for all before it."""

    bank_code: str
    number: int
    date: date
    hash: str


@dataclass(frozen=True, kw_only=True)
class DayReport:
    day: date
    was_opened: bool
    """False for a day that the desk passed over, or has yet to reach."""
    closed_at: datetime | None
    closed_by: str
    bank_names: dict[str, str]
    facility_names: dict[str, str]
    """By code."""
    steps: list[DealStep]
    tenders: list[Any]
    corrections: list[Booking]
    giro: list[GiroMovement]
    """Each giro that held money or moved, by currency and bank."""
    charges: list[Charge]
    trial_balance: list[TrialAsset]
    seals: list[Seal]

    @property
    def is_closed(self) -> bool:
        return self.closed_at is not None

    @property
    def summary(self) -> list[tuple[str, list[str]]]:
        """Each figure's name, and its amount in each currency."""

        def legs(*actions: Action) -> list[tuple[str, Decimal | None]]:
            return [(x.currency, x.amount) for x in self._unreversed if x.action in actions]

        figures: dict[str, list[tuple[str, Decimal | None]]] = {
            _("First legs paid"): legs(Action.FIRST_LEG),
            _("Second legs collected"): legs(Action.SECOND_LEG),
            _("Fees received"): [(row.currency, row.fees) for row in self.income],
            _("Penalties charged"): [(row.currency, row.penalties) for row in self.income],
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
            "corrections": len({row.event.plan_key for row in self.corrections}),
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
    def income(self) -> list[Income]:
        return [
            Income(
                currency=currency,
                fees=sum((row.amount for row in rows if row.is_fee), ZERO),
                penalties=sum((row.amount for row in rows if not row.is_fee), ZERO),
            )
            for currency in CURRENCIES
            if (rows := [row for row in self.charges if row.currency == currency])
        ]


def day_report(day: date) -> DayReport:
    with snapshot():
        days = BusinessDay.objects.select_related("opened_by").order_by("date")
        # Opening a day is what closes those before it. The desk's first day closed none.
        later = days.filter(date__gt=day).first()
        closer = later.opened_by if later else None
        corrected = corrections(Event.objects.filter(date=day))
        return DayReport(
            day=day,
            was_opened=days.filter(date=day).exists(),
            closed_at=later.opened_at if later else None,
            closed_by=closer.username if closer else "",
            bank_names=_names(Bank, at=later.opened_at if later else None),
            facility_names=_names(Facility, at=later.opened_at if later else None),
            steps=_steps(day, reversed_by(row.event for row in corrected)),
            tenders=list(all_tenders().filter(date=day).reverse()),
            corrections=corrected,
            giro=_giro_movements(day),
            charges=_charges(day),
            trial_balance=trial_balance(on=day),
            seals=[
                Seal(bank_code=last.bank.code, number=last.number, date=last.date, hash=last.hash)
                for last in last_entries(on=day)
            ],
        )


def _names(model: Any, *, at: datetime | None) -> dict[str, str]:
    versions = model.history.filter(history_date__lte=at) if at else model.objects.all()
    rows = versions.order_by("history_id" if at else "pk").values_list("code", "name")
    return {code: _(name) if model is Facility else name for code, name in rows}


def _steps(day: date, cancelled: Container[int]) -> list[DealStep]:
    listed = actions_where(lambda x: x.figure is not None)
    rows = Event.objects.filter(date=day, action__in=listed).values_list(
        *("pk", "deal_id", "bank__code", "deal__facility__code", "deal__currency"),
        *("action", "ending", "figures", "actor__username", "approver__username"),
    )
    proposed, started = (
        {row[1] for row in rows if row[5] == x} for x in (Action.PROPOSE, Action.FIRST_LEG)
    )
    steps = []
    for pk, number, bank, facility, currency, action, ending, figures, actor, approver in rows:
        if action == Action.PROPOSE and number in started:
            continue
        traits = TRAITS[action]
        step = DealStep(
            deal_number=number,
            bank_code=bank,
            facility_code=facility,
            action=Action(action),
            ending=Ending(ending) if ending else None,
            currency=currency if traits.is_leg or not traits.figure else IDR,
            amount=Decimal(figures[traits.figure]) if traits.figure else None,
            actor=actor,
            approver=approver or "",
            is_new=action == Action.FIRST_LEG and number in proposed,
            is_reversed=pk in cancelled,
        )
        steps.append(step)
    return steps


def _giro_movements(day: date) -> list[GiroMovement]:
    lines = Line.objects.filter(date=day, account__kind=AccountKind.GIRO).order_by()
    sums = lines.values_list("account").annotate(**turnover())
    moved = {account_id: (debits, abs(credits)) for account_id, debits, credits in sums}
    giros = with_balances(Account.objects.filter(kind=AccountKind.GIRO), on=day - DAY)
    rows = giros.order_by("asset", "bank__code").values_list("pk", "bank__code", "asset", "balance")
    movements = []
    for account_id, code, currency, balance in rows:
        debits, credits = moved.get(account_id, (ZERO, ZERO))
        opening = natural(AccountKind.GIRO, balance or ZERO)
        if opening or debits or credits:
            movement = GiroMovement(
                bank_code=code, currency=currency, opening=opening, debits=debits, credits=credits
            )
            movements.append(movement)
    return movements


def _charges(day: date) -> list[Charge]:
    kinds = (AccountKind.FEE_INCOME, AccountKind.PENALTY_INCOME)
    rows = Line.objects.filter(date=day, account__kind__in=kinds).values_list(
        *("entry__deal_number", "account__bank__code", "account__kind", "entry__kind"),
        *("account__asset", "amount"),
    )
    return [
        Charge(
            deal_number=number,
            bank_code=code,
            account_kind=AccountKind(account_kind),
            entry_kind=EntryKind(entry_kind),
            currency=currency,
            amount=natural(account_kind, amount),
        )
        for number, code, account_kind, entry_kind, currency, amount in rows
    ]
