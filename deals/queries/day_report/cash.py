"""A day's cash is listed from the ledger's lines, so that no action can be left out."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import ZERO
from deals.core.addresses import reference_of
from deals.ledger.balances import with_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.models import Account, Line
from deals.ledger.statements import turnover
from deals.models import Event
from deals.models.actions import actions_where
from deals.models.inputs import PaymentInputs
from deals.queries.bookings import Booking
from deals.queries.day_report.deal_steps import DealStep
from deals.queries.income_lines import is_adjustment


@dataclass(frozen=True, kw_only=True)
class GiroMovement:
    bank_code: str
    """The code is empty on a total."""
    currency: str
    opening: Decimal
    debits: Decimal
    credits: Decimal

    @property
    def closing(self) -> Decimal:
        return self.opening - self.debits + self.credits


@dataclass(frozen=True, kw_only=True)
class Cash:
    """A row of cash holds what one entry, or all of one kind, debited and credited to the giros."""

    label: str
    currency: str
    debits: Decimal = ZERO
    credits: Decimal = ZERO
    bank_code: str = ""
    entry_number: int | None = None


@dataclass(frozen=True, kw_only=True)
class Charge:
    """A charge is a fee or a penalty taken into income, whether paid or left in arrears."""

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
        return f"{name} ({self.entry_kind.label})" if self.is_reversal else name

    @property
    def is_reversal(self) -> bool:
        return self.entry_kind == EntryKind.REVERSAL


def cash_rows(
    day: date, steps: list[DealStep], corrected: list[Booking]
) -> tuple[list[Cash], list[Cash]]:
    """Sum the day's giro lines by kind, and list those that no step or correction accounts for."""
    of_corrections = {x.pk for row in corrected for x in (row.event, *row.caused)}
    listed = of_corrections | {step.event_number for step in steps}
    lines = Line.objects.filter(date=day, account__kind=AccountKind.GIRO).values_list(
        *("entry__event_number", "entry__kind", "account__asset", "amount"),
        *("entry__bank__code", "entry__number"),
    )
    labels = _labels(day)
    by_kind: dict[tuple[str, int], Cash] = {}
    others = []
    for event, kind, currency, amount, bank_code, number in lines:
        debit, credit = max(amount, ZERO), max(-amount, ZERO)
        if event in of_corrections:
            place, label = len(EntryKind), _("Corrections")
        else:
            place, label = EntryKind.values.index(kind), str(EntryKind(kind).label)
        row = by_kind.get((currency, place), Cash(label=label, currency=currency))
        by_kind[currency, place] = replace(
            row, debits=row.debits + debit, credits=row.credits + credit
        )
        if event not in listed:
            # Arrears are collected in the event that funded the giro, and keep their own name.
            label = label if kind == EntryKind.COLLECTION else labels.get(event, label)
            about = {"bank_code": bank_code, "entry_number": number}
            others.append(
                Cash(label=label, currency=currency, debits=debit, credits=credit, **about)
            )
    return [by_kind[key] for key in sorted(by_kind)], others


def _labels(day: date) -> dict[int, str]:
    """Name each of the day's payments by its action and its series."""
    payments = Event.objects.filter(date=day, action__in=actions_where(lambda x: x.paid_on))
    return {
        x.pk: f"{x}: {x.inputs_as(PaymentInputs).series}" for x in payments.only("action", "inputs")
    }


def giro_movements(day: date) -> list[GiroMovement]:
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


def charges(day: date) -> list[Charge]:
    kinds = (AccountKind.FEE_INCOME, AccountKind.PENALTY_INCOME)
    rows = Line.objects.filter(date=day, account__kind__in=kinds).values_list(
        *("entry__deal_number", "account__bank__code", "account__kind", "entry__kind"),
        *("entry__reverses__kind", "account__asset", "amount"),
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
        for number, code, account_kind, entry_kind, reversed_kind, currency, amount in rows
        if not is_adjustment(entry_kind, reversed_kind)
    ]
