"""Keeping a comparison with an outside statement, and explaining or booking its differences."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

from django.utils.translation import gettext as _
from pydantic import Field

from calculations.money import IDR, total
from deals.core import formats
from deals.core.records import copied
from deals.core.refusal import Accepted, Refusal, require_accepted
from deals.desk.drafting.declaring import Deed, JointInstruction, Route
from deals.desk.drafting.joint_plans import Books, JointPlan, as_one
from deals.desk.drafting.plans import Act
from deals.desk.drafting.values import check_texts, require_reason
from deals.desk.machinery.committing import commit
from deals.desk.transfers import Transfer
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Action, Approval, Event
from deals.models.approvals import Preview
from deals.models.inputs import (
    AdjustmentInputs,
    BalanceDifferencesInputs,
    BookedDifference,
    TransferInputs,
)
from deals.models.reconciliations import (
    BalanceDifference,
    DifferenceBooking,
    DifferenceNote,
    OutsideAccount,
    Position,
    Reconciliation,
)
from deals.queries.agenda import Agenda
from deals.queries.reconciling.comparing import OutsideStatement, compare
from deals.queries.reconciling.results import Item, Outcome, find_result
from deals.staff import audit
from deals.staff.models import AuditKind, Role, User

ROWS_PER_WRITE = 1000


@dataclass(frozen=True)
class Reconciling(Deed):
    """Compare a statement with the desk's balances, and keep the result. Nothing is booked."""

    statement: OutsideStatement

    name = "reconcile"
    role = Role.OPERATOR

    def stored(self) -> dict[str, Any]:
        sent = self.statement
        return {"date": sent.date, "file": sent.file_name, "rows": sent.stored_rows()}

    def carry_out(self, *, by: User, accepted: Accepted) -> Event:
        statement = self.statement
        require_accepted(statement.warnings, accepted)
        comparison = compare(statement)
        result = Reconciliation.objects.create(
            date=statement.date,
            event=Event.objects.create(action=Action.RECONCILE, date=business_date(), actor=by),
            file_name=statement.file_name,
            statement=statement.stored_rows(),
            whole_accounts=statement.whole_accounts,
            remarks=statement.remarks,
            balance_count=comparison.balance_count,
            difference_count=len(comparison.differences),
            banks_left_out=comparison.banks_left_out,
        )
        for difference in comparison.differences:
            difference.reconciliation = result
        BalanceDifference.objects.bulk_create(comparison.differences, ROWS_PER_WRITE)
        kind = AuditKind.RECONCILING
        audit.record(kind, Action.RECONCILE, actor=by, subject=result, note=statement.file_name)
        return result.event


def reconcile(
    statement: OutsideStatement, *, by: User, key: str | None = None, accepted: Accepted = False
) -> Reconciliation:
    event = commit(Reconciling(statement), by=by, key=key, accepted=accepted)
    return Reconciliation.objects.select_related("event").get(event=event)


@dataclass(frozen=True)
class Explanation(Deed):
    result: Reconciliation
    numbers: tuple[int, ...]
    note: str

    name = "explain"
    role = Role.OPERATOR

    def carry_out(self, *, by: User, accepted: Accepted) -> Event:
        result, numbers, note = self.result, self.numbers, self.note
        require_reason(note)
        if not (items := Outcome(result).choose(numbers)):
            raise Refusal("invalid", _("Choose at least one difference."))
        today = business_date()
        event = Event.objects.create(action=Action.EXPLAIN, date=today, actor=by, note=note)
        notes = [DifferenceNote(difference=item.difference, event=event) for item in items]
        DifferenceNote.objects.bulk_create(notes, ROWS_PER_WRITE)
        event.audit_record(AuditKind.RECONCILING, result).save()
        return event


MAX_BOOKED_AT_ONCE = 5000


@dataclass
class BalanceDifferencesPlan(JointPlan):
    result: Reconciliation
    items: list[Item]

    @property
    def act(self) -> Act:
        transfers = tuple(
            copied(BookedDifference, x, difference=x.pk, bank=x.bank.code, amount=amount)
            for x, amount in ((item.difference, item.to_book) for item in self.items)
        )
        inputs = BalanceDifferencesInputs(reconciliation=self.result.pk, transfers=transfers)
        return Act(action=self.action, note=self.note, typed_inputs=inputs)

    def record(self, own: Event, events: list[Event]) -> None:
        """Link each difference to its transfer, which was recorded in the items' order."""
        DifferenceBooking.objects.bulk_create(
            DifferenceBooking(difference=item.difference, event=event)
            for item, event in zip(self.items, events, strict=True)
        )
        own.save()
        own.audit_record(AuditKind.RECONCILING, self.result).save()

    def preview(self, **_more: Any) -> Preview:
        paid = (x.before.held(AccountKind.ARREARS, IDR) - x.arrears for x in self.bank_plans)
        return super().preview(arrears_paid=total(paid))


class BookingOfDifferences(JointInstruction):
    """Ask a supervisor to approve the deposits and withdrawals that remove some differences."""

    action: Literal["book-differences"] = "book-differences"
    reconciliation: int
    differences: tuple[int, ...] | None = Field(
        None, description="Their ids. By default, every open difference that has no note."
    )
    note: str = ""

    routes = (Route("book-differences", "/reconciliations/{id}/book", 200),)

    def plan(self, approving: Approval | None = None) -> BalanceDifferencesPlan:
        check_texts(self)
        on, action = business_date(), Action(self.action)
        outcome = Outcome(find_result(self.reconciliation), approving=approving)
        items = _chosen(outcome, self, approving)
        plan = BalanceDifferencesPlan(outcome.result, items, action=action, on=on, note=self.note)
        banks = dict.fromkeys(item.difference.bank for item in items)
        books = Books((bank.pk for bank in banks), on=on)
        by_bank = {bank: books.plan_for(bank) for bank in banks}
        refusals = [item.refusal for item in plan.items if not item.can_be_booked]
        for item in (each for each in plan.items if each.can_be_booked):
            try:
                _transfer(plan, item).draw_up(by_bank[item.difference.bank])
            except Refusal as refusal:
                refusals.append(Refusal(refusal.code, f"{item.difference}: {refusal}"))
        if refusals:
            raise as_one(refusals)
        plan.bank_plans = list(by_bank.values())
        plan.worth = books.controls.total_worth((x.difference.asset, abs(x.to_book)) for x in items)
        warnings = (warning for each in plan.bank_plans for warning in each.warnings)
        if plan.result.date == on:
            doubled = list(_perhaps_a_leg(plan))
        else:
            doubled = [*_perhaps_booked_by_hand(plan), *_perhaps_corrected(plan, outcome)]
        plan.warnings = list(dict.fromkeys([*warnings, *doubled]))
        return plan


def booked_in(preview: Preview) -> BalanceDifferencesInputs:
    return BalanceDifferencesInputs.read(preview.acts[0].inputs)


def _chosen(
    outcome: Outcome, asked: BookingOfDifferences, approving: Approval | None
) -> list[Item]:
    if approving:  # "All" means those that its maker saw.
        return outcome.choose(tuple(x.difference for x in booked_in(approving.seen).transfers))
    if asked.differences is None:
        items = outcome.to_book[:MAX_BOOKED_AT_ONCE]
    elif len(items := outcome.choose(asked.differences)) > MAX_BOOKED_AT_ONCE:
        message = _("One request books at most %(most)s differences. Choose fewer.")
        raise Refusal("too_many_differences", message, most=formats.number(MAX_BOOKED_AT_ONCE))
    if not items:
        message = _("No difference of %(result)s is chosen that can be booked.")
        raise Refusal("nothing_to_book", message, result=outcome.result)
    return items


def _transfer(plan: BalanceDifferencesPlan, item: Item) -> Transfer:
    return Transfer(
        action="deposit" if item.to_book > 0 else "withdrawal",
        bank=item.difference.bank.code,
        asset=item.difference.asset,
        amount=abs(item.to_book),
        note=f"Reconciliation {plan.result}, {plan.result.date}",
    )


def _perhaps_booked_by_hand(plan: BalanceDifferencesPlan) -> Iterator[str]:
    """Warn of a like transfer typed today, which a closed day's balance cannot show."""
    events = Event.objects.filter(date=plan.on, action__in=(Action.DEPOSIT, Action.WITHDRAWAL))
    booked = DifferenceBooking.objects.filter(event__date=plan.on).values("event")
    typed = set()
    for event in events.exclude(pk__in=booked).exclude(inputs__has_key="as_of"):
        moved = event.inputs_as(TransferInputs)
        amount = moved.amount if event.action == Action.DEPOSIT else -moved.amount
        typed.add((event.bank_id, moved.asset, amount))
    for item in plan.items:
        if (item.difference.bank_id, item.difference.asset, item.to_book) in typed:
            message = _("%(subject)s: the same amount was moved by hand today. This adds to it.")
            yield message % {"subject": item.difference}


def _perhaps_corrected(plan: BalanceDifferencesPlan, outcome: Outcome) -> Iterator[str]:
    """Warn of a balance corrected today. An adjustment names no day, so any may be the one."""
    adjustments = Event.objects.filter(date=plan.on, action=Action.ADJUST)
    assets = ((x.bank_id or 0, x.inputs_as(AdjustmentInputs).asset) for x in adjustments)
    corrected = outcome.side.corrected | {Position(*x, OutsideAccount.GIRO) for x in assets}
    for item in plan.items:
        if item.difference.position in corrected:
            message = _(
                "%(subject)s: a correction made today has moved this balance. "
                "Check that the statement does not hold the mistake that it put right."
            )
            yield message % {"subject": item.difference}


def _perhaps_a_leg(plan: BalanceDifferencesPlan) -> Iterator[str]:
    """Warn of these banks' unsettled legs, which a statement of the open day may already show."""
    banks = {each.bank for each in plan.bank_plans}
    if due := [leg.deal for leg in Agenda(on=plan.on).due if leg.deal.bank in banks]:
        message = _(
            "These deals have a leg that is still due today: %(deals)s. If the statement already "
            "shows a leg, settle it first, or its cash and securities will move twice."
        )
        yield message % {"deals": formats.some(due)}
