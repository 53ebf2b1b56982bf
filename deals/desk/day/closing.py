"""Closing the business day and opening another."""

from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.clock import jakarta_date
from deals.core.refusal import Refusal
from deals.core.validators import plausible_date
from deals.core.warnings import Accepted
from deals.desk.day.custody import left_to_the_depository
from deals.desk.day.mornings import plans_by_day
from deals.desk.drafting.declaring import Deed
from deals.desk.drafting.instructions import checked
from deals.desk.machinery.recording import record
from deals.desk.payments import watching
from deals.desk.repos.eligibility import check_business_day
from deals.ledger.days import business_date, open_day
from deals.models import Action, Event
from deals.models.inputs import CloseInputs
from deals.queries.agenda import Agenda
from deals.reference.models import DeskSettings
from deals.staff.models import AuditKind, Role, User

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
            raise Refusal(
                "day_closed", message, closed=formats.day(self.closing), date=formats.day(today)
            )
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
    """Return the latest date that a close may jump to."""
    if agenda.next_leg:
        return agenda.next_leg.due_date
    return max(
        agenda.next_business_day, agenda.calendars.jakarta.roll_back(jakarta_date() + LONGEST_LEAD)
    )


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
        raise Refusal("not_a_later_day", message, date=formats.day(agenda.on))
    check_business_day(agenda.calendars, to)
    if (leg := agenda.next_leg) and leg.due_date < to:
        message = _("%(deal)s has a leg due on %(date)s. Close to that date at the latest.")
        raise Refusal("past_a_leg", message, deal=leg.deal, date=formats.day(leg.due_date))
    if to > jakarta_date() and not ahead_of_clock:
        raise Refusal(
            "ahead_of_clock",
            _("%(date)s is after the real date in Jakarta, %(real)s. Confirm that you mean it."),
            date=formats.day(to),
            real=formats.day(jakarta_date()),
        )
    if to > (latest := latest_date(agenda)):
        message = _("%(date)s is too far past the real date. Close to %(latest)s at the latest.")
        raise Refusal("too_far_ahead", message, date=formats.day(to), latest=formats.day(latest))
