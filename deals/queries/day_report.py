"""The day's report says what the desk did on a day.

It reads only what can never change, so a closed day's report stays as it was. Corrections stand
apart from the day's own business.
"""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, in_order
from deals.core import formats
from deals.core.database import snapshot
from deals.core.records import summed
from deals.ledger.balances import with_balances
from deals.ledger.chart import AccountKind, EntryKind, natural
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account, BusinessDay, Line
from deals.ledger.statements import TrialAsset, last_entries, trial_balance, turnover
from deals.models import Action, Ending, Event
from deals.models.actions import TRAITS, actions_where
from deals.models.inputs import PaymentInputs
from deals.models.states import FAILING_ACTIONS, STEPS
from deals.queries.bookings import Booking, corrections
from deals.queries.hours import OutOfHours, booked_out_of_hours
from deals.queries.income_lines import is_adjustment
from deals.queries.opening import files_in_words
from deals.queries.steps import reversed_by
from deals.queries.tenders import all_tenders


@dataclass(frozen=True, kw_only=True)
class DealStep:
    event_number: int
    deal_number: int
    bank_code: str
    facility_id: int
    facility_code: str
    action: Action
    """A successor's first leg counts as part of its amendment."""
    ending: Ending | None
    currency: str
    amount: Decimal | None
    """A step shows its leg, sale value, penalty or coupon. A withdrawn proposal has none."""
    actor: str
    approver: str
    is_new: bool = False
    """The step is the first leg of a deal proposed that day, whose proposal is not listed too."""
    is_reversed: bool = False

    @property
    def label(self) -> str:
        if self.is_new and self.action == Action.AMEND:
            return _("Successor started")
        if self.is_new:
            return _("Booked, and first leg")
        is_early = self.ending in (Ending.REPAID_EARLY, Ending.SOLD_EARLY)
        return str(self.ending.label if self.ending and is_early else self.action.label)


def deal_steps(tables: TablesAtClose, corrected: list[Booking]) -> list[DealStep]:
    cancelled = reversed_by(x for row in corrected for x in (row.event, *row.caused))
    apart = {x.pk for row in corrected for x in row.caused if not _is_the_days_own(x, row)}
    apart |= {row.event.pk for row in corrected if row.event.action == Action.AMEND}
    listed = actions_where(lambda x: x.figure is not None)
    # What the opening book brought in was agreed, and perhaps paid, elsewhere.
    elsewhere = Q(action=Action.PROPOSE, deal__opening_reference__gt="")
    elsewhere |= Q(action=Action.FIRST_LEG, deal__brought_in_on__isnull=False)
    found = Event.objects.filter(~elsewhere, date=tables.day, action__in=listed).values_list(
        *("pk", "deal_id", "bank__code", "deal__facility", "deal__currency"),
        *("action", "ending", "figures", "actor__username", "approver__username"),
        "deal__is_successor",
    )
    rows = [row for row in found if row[1] and row[0] not in apart]
    proposed, started = (
        {row[1] for row in rows if row[5] == x} for x in (Action.PROPOSE, Action.FIRST_LEG)
    )
    steps = []
    for pk, number, bank, facility, currency, action, ending, figures, *more in rows:
        actor, approver, is_successor = more
        if action == Action.PROPOSE and number in started:
            continue
        traits = TRAITS[action]
        step = DealStep(
            event_number=pk,
            deal_number=number,
            bank_code=bank,
            facility_id=facility,
            facility_code=tables.facilities[facility].code,
            action=Action.AMEND if is_successor and action == Action.FIRST_LEG else Action(action),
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


def _is_the_days_own(event: Event, correction: Booking) -> bool:
    """A replacement's step is the day's business only if it counts for this very day."""
    deal = correction.event.deal
    if event.action not in STEPS or not deal:
        return False
    return event.date == (deal.trade_date if event.action == Action.PROPOSE else event.as_of)


class GiroMovement(NamedTuple):
    bank_code: str
    currency: str
    opening: Decimal
    debits: Decimal
    credits: Decimal

    @property
    def closing(self) -> Decimal:
        return self.opening - self.debits + self.credits


@dataclass
class Cash:
    label: str
    currency: str
    debits: Decimal = ZERO
    credits: Decimal = ZERO
    bank_code: str = ""
    number: int | None = None


class Charge(NamedTuple):
    deal_number: int | None
    bank_code: str
    account_kind: AccountKind
    entry_kind: EntryKind
    currency: str
    amount: Decimal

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
        row = by_kind.setdefault((currency, place), Cash(label, currency))
        row.debits, row.credits = row.debits + debit, row.credits + credit
        if event not in listed:
            # Arrears are collected in the event that funded the giro, and keep their own name.
            label = label if kind == EntryKind.COLLECTION else labels.get(event, label)
            others.append(Cash(label, currency, debit, credit, bank_code, number))
    return [by_kind[key] for key in sorted(by_kind)], others


def _labels(day: date) -> dict[int, str]:
    payments = Event.objects.filter(date=day, action__in=actions_where(lambda x: x.paid_on))
    payments = payments.only("action", "inputs")
    return {x.pk: f"{x}: {x.inputs_as(PaymentInputs).series}" for x in payments}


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
            movements.append(GiroMovement(code, currency, opening, debits, credits))
    return movements


def charges(day: date) -> list[Charge]:
    kinds = (AccountKind.FEE_INCOME, AccountKind.PENALTY_INCOME)
    rows = Line.objects.filter(date=day, account__kind__in=kinds).values_list(
        *("entry__deal_number", "account__bank__code", "account__kind", "entry__kind"),
        *("entry__reverses__kind", "account__asset", "amount"),
    )
    return [
        Charge(number, code, AccountKind(account), EntryKind(kind), currency, -amount)
        for number, code, account, kind, reversed_kind, currency, amount in rows
        if not is_adjustment(kind, reversed_kind)
    ]


class DayIncome(NamedTuple):
    currency: str
    fees: Decimal
    penalties: Decimal


class Seal(NamedTuple):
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
    out_of_hours: list[OutOfHours]
    corrections: list[Booking]
    brought_in: list[str]
    giro: list[GiroMovement]
    giro_by_kind: list[Cash]
    """Every debit and credit counts in one of these rows, so they add up to the giros' totals."""
    other_cash: list[Cash]
    charges: list[Charge]
    """Adjustments are not among the charges, just as the income report keeps them apart."""
    trial_balance: list[TrialAsset]
    seals: list[Seal]

    @property
    def is_closed(self) -> bool:
        return self.closed_at is not None

    @property
    def summary(self) -> list[tuple[str, list[str]]]:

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
        if amending := [x for x in self._unreversed if x.action == Action.AMEND]:
            figures[_("Repaid by amendments")] = [
                (x.currency, x.amount and (-x.amount if x.is_new else x.amount)) for x in amending
            ]
        return [(name, formats.by_currency(amounts)) for name, amounts in figures.items()]

    @property
    def headline(self) -> str:
        steps = (x for x in self._unreversed if not (x.is_new and x.action == Action.AMEND))
        counts = Counter(Action.PROPOSE if step.is_new else step.action for step in steps)
        amended = _("Amended: %(count)s.") % {"count": counts[Action.AMEND]}
        headline = _(
            "New deals: %(new)s. Repaid: %(repaid)s. "
            "Sold or failed: %(failed)s. Corrections: %(corrections)s."
        ) % {
            "new": counts[Action.PROPOSE],
            "repaid": counts[Action.SECOND_LEG],
            "failed": sum(counts[action] for action in FAILING_ACTIONS),
            "corrections": len({row.event.plan_id for row in self.corrections}),
        }
        return f"{headline} {amended}" if counts[Action.AMEND] else headline

    @property
    def _unreversed(self) -> list[DealStep]:
        return [step for step in self.steps if not step.is_reversed]

    @property
    def giro_totals(self) -> list[GiroMovement]:
        opening, debits, credits = (
            summed((x.currency, getattr(x, name)) for x in self.giro)
            for name in ("opening", "debits", "credits")
        )
        return [GiroMovement("", x, opening[x], debits[x], credits[x]) for x in in_order(opening)]

    @property
    def income(self) -> list[DayIncome]:
        fees = summed((x.currency, x.amount) for x in self.charges if x.is_fee)
        penalties = summed((x.currency, x.amount) for x in self.charges if not x.is_fee)
        codes = in_order([*fees, *penalties])
        return [DayIncome(x, fees.get(x, ZERO), penalties.get(x, ZERO)) for x in codes]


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
            out_of_hours=booked_out_of_hours(Event.objects.filter(date=day), tables),
            corrections=corrected,
            brought_in=files_in_words(on=day),
            giro=giro_movements(day),
            giro_by_kind=by_kind,
            other_cash=other_cash,
            charges=charges(day),
            trial_balance=trial_balance(on=day),
            seals=[Seal(x.bank.code, x.number, x.date, x.hash) for x in last],
        )
