"""Closing the business day, and what securities pay and failures cost as the next one opens."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.records import grouped
from deals.core.refusal import Accepted, Refusal
from deals.core.validators import plausible_date
from deals.desk.drafting.declaring import Deed
from deals.desk.drafting.plans import Plan
from deals.desk.drafting.values import checked
from deals.desk.machinery.recording import record
from deals.desk.payments import watching
from deals.desk.payments.posting import Poster
from deals.desk.repos import transitions
from deals.desk.repos.eligibility import check_business_day
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date, open_day
from deals.ledger.models import Account
from deals.models import Action, Deal, Event
from deals.models.inputs import CloseInputs
from deals.queries.agenda import Agenda, deferred
from deals.queries.payments.differences import close_pays, coming_dues
from deals.queries.payments.dues import Due, Dues
from deals.queries.payments.holders import PaymentDays
from deals.reference.models import Bank, DeskSettings
from deals.staff.models import AuditKind, Role, User


class Payment(NamedTuple):
    pay_date: date
    bank: Bank
    due: Due
    dues: Dues


def coming_payments(
    agenda: Agenda, *, until: date, starting: Sequence[Deal] = (), to_the_desk: bool = True
) -> list[Payment]:
    """List what a close up to `until` pays.

    What falls on a holiday is paid on the next business day.
    """
    days, banks, roll = PaymentDays(agenda.on), agenda.banks, agenda.calendars.jakarta.roll_forward
    coming = coming_dues(days, until=until, starting=starting, to_the_desk=to_the_desk)
    found = [
        Payment(roll(max(due.day, agenda.next_business_day)), banks[dues.bank_id], due, dues)
        for dues, of_series in coming
        for due in of_series
        if (to_the_desk or not due.desks_deal) and close_pays(due, days)
    ]
    return sorted(found, key=lambda payment: payment.pay_date)


def plans_by_day(agenda: Agenda, *, until: date) -> Iterator[tuple[date, Iterator[Plan]]]:
    """Yield each day to open, with its plans. Record each plan before asking for the next."""
    payments = grouped((x.pay_date, x) for x in coming_payments(agenda, until=until))
    failures = [(deal, left) for deal, left in deferred(on=agenda.on) if left.charges]

    def plans(day: date) -> Iterator[Plan]:
        for bank, of_bank in groupby(payments[day], lambda payment: payment.bank):
            poster = Poster(plan := Plan(bank, on=day))
            for _day, _bank, due, dues in of_bank:
                poster.settle(due)
                if due.is_redemption and not due.desks_deal:
                    poster.retire(dues, due, paid=due.owed)
            yield plan
        for deal, left in failures if day == agenda.next_business_day else ():
            transitions.plan_deferred(plan := Plan(deal.bank, on=day), deal, left)
            yield plan

    for day in sorted({until, *payments, *([agenda.next_business_day] if failures else [])}):
        yield day, plans(day)


LONGEST_LEAD = timedelta(days=31)
"""A close may go this far past the real date, unless a leg that is due sets a limit."""


@dataclass(frozen=True)
class Close(Deed):
    """Move to the next business day, or to `to`, paying coupons and redemptions on the way."""

    to: date | None = None
    ahead_of_clock: bool = False
    closing: date | None = None
    """The day that the user believes to be open. If another is, nothing is done."""

    name = "close"
    role = Role.SUPERVISOR

    def carry_out(self, *, by: User, accepted: Accepted) -> Event:
        today = business_date()
        if self.closing and self.closing != today:
            message = _("%(closed)s is already closed. The business date is %(date)s.")
            raise Refusal("day_closed", message, closed=self.closing, date=today)
        agenda = Agenda(on=today)
        to = self.to or agenda.next_business_day
        _check_nothing_is_open(agenda)
        _check_target(agenda, to, ahead_of_clock=self.ahead_of_clock)
        notes = left_to_the_depository(agenda, until=to)
        inputs = CloseInputs(to=to, custody=DeskSettings.load().custody).stored()
        event = Event.objects.create(action=Action.CLOSE_DAY, date=today, actor=by, inputs=inputs)
        event.audit_record(AuditKind.CLOSE, today, [("business_date", str(today), str(to))]).save()
        for day, plans in plans_by_day(agenda, until=to):
            open_day(day, by=by)
            for plan in plans:
                record(plan, actor=by)
        watching.look_again()
        event.notes = notes
        return event


def latest_date(agenda: Agenda) -> date:
    if agenda.next_leg:
        return agenda.next_leg.due_date
    farthest = agenda.calendars.jakarta.roll_back(jakarta_date() + LONGEST_LEAD)
    return max(agenda.next_business_day, farthest)


def is_ordinary(agenda: Agenda, to: date) -> bool:
    """Tell whether the close moves one business day on, from a day that has really come."""
    return to == agenda.next_business_day and agenda.on <= jakarta_date()


def _check_nothing_is_open(agenda: Agenda) -> None:
    if due := agenda.due:
        message = _("Legs are still due today: %(deals)s. Settle each one or end its deal.")
        raise Refusal("legs_due", message, deals=formats.some([leg.deal for leg in due]))
    if waiting := agenda.approvals:
        message = _("Requests are still waiting: %(requests)s. Approve or reject each one.")
        raise Refusal("approvals_waiting", message, requests=formats.some(waiting))
    if tenders := agenda.tenders:
        message = _("Tenders are still open: %(tenders)s. Allot or cancel each one.")
        raise Refusal("tenders_open", message, tenders=formats.some(tenders))


def _check_target(agenda: Agenda, to: date, *, ahead_of_clock: bool) -> None:
    checked(plausible_date, to)
    if to <= agenda.on:
        message = _("The next day must be after %(date)s.")
        raise Refusal("not_a_later_day", message, date=agenda.on)
    check_business_day(agenda.calendars, to)
    if (leg := agenda.next_leg) and leg.due_date < to:
        message = _("%(deal)s has a leg due on %(date)s. Close to that date at the latest.")
        raise Refusal("past_a_leg", message, deal=leg.deal, date=leg.due_date)
    if to > jakarta_date() and not ahead_of_clock:
        message = _(
            "%(date)s is after the real date in Jakarta, %(real)s. Confirm that you mean it."
        )
        raise Refusal("ahead_of_clock", message, date=to, real=jakarta_date())
    if to > (latest := latest_date(agenda)):
        message = _("%(date)s is too far past the real date. Close to %(latest)s at the latest.")
        raise Refusal("too_far_ahead", message, date=to, latest=latest)


MOST_NAMED = 20


class _WithCustody(PaymentDays):
    def has_custody(self, day: date) -> bool:
        return day > self.today or super().has_custody(day)


def left_to_the_depository(agenda: Agenda, *, until: date) -> list[str]:
    """Name what a close up to `until` does not pay, and the matured holdings that it leaves."""
    if DeskSettings.load().custody:
        return []
    banks = agenda.banks
    unpaid, matured = list(_unpaid(banks, agenda.on, until)), list(_matured(banks, until))
    return [*formats.first_few(unpaid, MOST_NAMED), *formats.first_few(matured, MOST_NAMED)]


def _unpaid(banks: dict[int, Bank], today: date, until: date) -> Iterator[str]:
    sums: defaultdict[tuple[date, str, int], Decimal] = defaultdict(Decimal)
    for dues, of_series in coming_dues(_WithCustody(today), until=until, to_the_desk=False):
        for due in (x for x in of_series if today < x.day <= until and x.owed_on(None)):
            sums[due.day, due.security.series, dues.bank_id] += due.owed_on(None)
    message = _(
        "Custody is off, so the desk does not pay %(bank)s the %(amount)s that its %(series)s "
        "outside a repo earns on %(date)s."
    )
    for (day, series, bank_id), amount in sorted(sums.items()):
        about = {"bank": banks[bank_id], "series": series, "date": formats.day(day)}
        yield message % (about | {"amount": formats.money(amount)})


def _matured(banks: dict[int, Bank], until: date) -> Iterator[str]:
    accounts = Account.objects.filter(kind=AccountKind.FREE, security__maturity_date__lte=until)
    message = _(
        "%(bank)s still holds %(nominal)s of %(series)s, which has matured by %(date)s. "
        "Withdraw it once the depository has redeemed it."
    )
    for _id, bank_id, _kind, series, nominal in sorted(open_balances(accounts)):
        about = {"bank": banks[bank_id], "series": series, "date": formats.day(until)}
        yield message % (about | {"nominal": formats.nominal(abs(nominal))})
