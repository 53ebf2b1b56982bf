"""What the desk did on a day.

It reads only what can never change, so a closed day's report stays as it was. That is why banks
and facilities go by their codes: a name can be edited.
"""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import CURRENCIES, IDR, ZERO
from deals.core.snapshot import snapshot
from deals.ledger.balances import with_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.models import Account, BusinessDay, Line
from deals.ledger.statements import TrialAsset, last_entries, trial_balance, turnover
from deals.models import Action, Ending, Event
from deals.models.deals import reference_of
from deals.queries.corrections import Correction, corrections

# The figure that sums up each action, and its currency where that is not the deal's own.
_MAIN_FIGURES = {
    Action.PROPOSE: ("first_leg", None),
    Action.FIRST_LEG: ("first_leg", None),
    Action.SECOND_LEG: ("second_leg", None),
    Action.SELL_OUTRIGHT: ("sale_value", IDR),
    Action.FAIL_FIRST_LEG: ("penalty", IDR),
    Action.COUPON: ("coupon", IDR),
    Action.WITHDRAW: ("", None),
}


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

    @property
    def reference(self) -> str:
        return reference_of(self.deal_number)

    @property
    def label(self) -> str:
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
    steps: list[DealStep]
    corrections: list[Correction]
    giro: list[GiroMovement]
    """Each giro that held money or moved, by currency and bank."""
    charges: list[Charge]
    trial_balance: list[TrialAsset]
    seals: list[Seal]

    @property
    def is_closed(self) -> bool:
        return self.closed_at is not None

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
        return DayReport(
            day=day,
            was_opened=days.filter(date=day).exists(),
            closed_at=later.opened_at if later else None,
            closed_by=closer.username if closer else "",
            steps=_steps(day),
            corrections=corrections(Event.objects.filter(date=day)),
            giro=_giro_movements(day),
            charges=_charges(day),
            trial_balance=trial_balance(on=day),
            seals=[
                Seal(bank_code=last.bank.code, number=last.number, date=last.date, hash=last.hash)
                for last in last_entries(on=day)
            ],
        )


def _steps(day: date) -> list[DealStep]:
    rows = Event.objects.filter(date=day, action__in=_MAIN_FIGURES).values_list(
        *("deal_id", "bank__code", "deal__facility__code", "deal__currency"),
        *("action", "ending", "figures", "actor__username", "approver__username"),
    )
    steps = []
    for number, bank, facility, currency, action, ending, figures, actor, approver in rows:
        figure, own_currency = _MAIN_FIGURES[action]
        step = DealStep(
            deal_number=number,
            bank_code=bank,
            facility_code=facility,
            action=Action(action),
            ending=Ending(ending) if ending else None,
            currency=own_currency or currency,
            amount=Decimal(figures[figure]) if figure else None,
            actor=actor,
            approver=approver or "",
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
