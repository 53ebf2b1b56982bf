"""Reprimands, and the suspensions that follow from them."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from calculations.sanctions import LOOK_BACK, counted_failures, suspending_failures, suspension_days
from deals.core import formats
from deals.desk.drafting.plans import Plan, Sanctions
from deals.models import Action, Deal, Reprimand, State, Suspension
from deals.queries.agenda import charge_date
from deals.queries.positions import answering_suspensions, counted_once
from deals.queries.steps import lineage
from deals.reference.lookups import Calendars
from deals.reference.models import Bank, DeskSettings


def for_failure(plan: Plan, deal: Deal, *, on: date) -> Sanctions:
    """Work out the sanctions that a failure draws, and note them in the plan.

    A failure that is recorded again after an undo draws what it drew the first time, even if the
    deal was rebooked in between.
    """
    earlier = Reprimand.ever.filter(bank=plan.bank, deal__in=lineage(deal))
    first = next((x for x in earlier if x.failed_on == on), None)
    if first and first.lifted_by and first.lifted_by.action == Action.LIFT:
        return Sanctions()
    limit = (first and first.failures_to_suspend) or plan.controls.settings.failures_to_suspend
    reprimand = Reprimand(bank=plan.bank, deal=deal, date=on, failures_to_suspend=limit)
    reprimand.counts_with = _counts_with(deal, on)
    if deal.agreed_terms.charges_next_day:
        reprimand.failure_date, reprimand.date = on, charge_date(on)
    recounted = Sanctions()
    # All of one day's failures belong to one suspension.
    if not answering_suspensions(plan.bank).filter(date=on).exists():
        recounted = _recount(plan.bank, [reprimand, *_recent(plan.bank, on)], since=on)
    if isinstance(new := next(iter(recounted.drawn), None), Suspension) and not new.lifted_by_id:
        message = _(
            "This failure draws a reprimand and suspends the bank from %(first)s to %(last)s."
        )
        plan.notes.append(message % period(new))
    else:
        plan.notes.append(_("This failure draws a written reprimand."))
    return replace(recounted, drawn=[reprimand, *recounted.drawn])


def without(reprimand: Reprimand) -> Sanctions:
    """Work out the changes that leave a bank's sanctions as if this failure had never counted."""
    others = [each for each in _recent(reprimand.bank, reprimand.failed_on) if each != reprimand]
    return replace(_recount(reprimand.bank, others, since=reprimand.failed_on), lifted=[reprimand])


def without_suspension(wrong: Suspension) -> Sanctions:
    """Work out what else changes when a bank's failures are counted as if this had never been."""
    return _recount(wrong.bank, _recent(wrong.bank, wrong.date), since=wrong.date, striking=wrong)


def with_the_opening_book(
    bank: Bank, added: Sequence[Reprimand | Suspension], *, wrong: Reprimand | Suspension | None
) -> Sanctions:
    """Count the desk's own failures again, as if these had been in the opening book all along.

    `wrong` came with that book, and they take its place. The book's suspensions all stand.
    """
    changed = [*added, *([wrong] if wrong else [])]
    since = min(x.date for x in changed)
    if not bank.reprimands.filter(date__gte=since).exclude(deal=None).exists():
        return Sanctions()
    sanctions = (*_recent(bank, since), *added)
    failures = [x for x in sanctions if isinstance(x, Reprimand) and x != wrong]
    brought = answering_suspensions(bank).exclude(brought_in_by=None)
    standing = [x for x in (*brought, *added) if isinstance(x, Suspension) and x != wrong]
    striking = wrong if isinstance(wrong, Suspension) else None
    return _recount(bank, failures, since=since, striking=striking, standing=standing)


def open_to_striking(bank: Bank) -> list[Suspension]:
    """List the suspensions that can be struck out, latest first, even if over or lifted.

    They are the opening book's, and any of the desk's own whose failures turn out to have been
    answered by one that was brought in afterwards.
    """
    every = list(answering_suspensions(bank))
    brought = [each for each in every if each.brought_in_by_id]

    def is_needless(own: Suspension) -> bool:
        is_overtaken = any(x.pk > own.pk and x.date < own.date for x in brought)
        return is_overtaken and all(x.date != own.date for x in without_suspension(own).drawn)

    return [each for each in every if each.brought_in_by_id or is_needless(each)]


def period(suspension: Suspension) -> dict[str, str]:
    return {"first": formats.day(suspension.first_date), "last": formats.day(suspension.last_date)}


def _counts_with(deal: Deal, day: date) -> str:
    terms = deal.agreed_terms
    if deal.state == State.FIRST_LEG:
        return f"second {deal.facility_id} {day}" if terms.second_legs_fail_as_one else ""
    if deal.tender_id:
        return f"tender {deal.tender_id}"
    return f"first {deal.facility_id} {day}" if terms.first_legs_fail_as_one else ""


def _recent(bank: Bank, day: date) -> list[Reprimand]:
    return list(bank.reprimands.filter(date__gte=day - LOOK_BACK))


def _recount(
    bank: Bank,
    failures: list[Reprimand],
    *,
    since: date,
    striking: Suspension | None = None,
    standing: Sequence[Suspension] = (),
) -> Sanctions:
    """Count these failures again from `since`. Return the suspensions to add and those to undo.

    Say three failures suspend a bank, and it failed on 1, 8, 15 and 22 June, so it was suspended
    for the 15th. Without the failure of the 8th, a suspension for the 22nd is added and that for
    the 15th is undone. Those that are `standing` stay, whatever the count.
    """
    answering = answering_suspensions(bank).filter(date__gte=since - LOOK_BACK)
    recent = [each for each in answering if each != striking]
    fixed = {x.date for x in standing}
    later = {x.date: x for x in recent if x.date >= since and x.date not in fixed}
    fixed |= {day for day, each in later.items() if _stands_alone(each, recent)}
    later = {day: each for day, each in later.items() if day not in fixed}
    limit, failures = DeskSettings.load().failures_to_suspend, counted_once(failures)
    limits = [(each.failed_on, _limit_of(each, striking, usual=limit)) for each in failures]
    before = max((x.date for x in (*recent, *standing) if x.date < since), default=None)
    # The count starts again after each suspension that stands by itself.
    restarts = sorted(day for day in fixed if day >= since)
    due = [
        day
        for last, until in zip([before, *restarts], [*restarts, date.max], strict=True)
        for day in suspending_failures(
            [x for x in limits if (last or date.min) < x[0] < until],
            since=since,
            last_suspended_on=last,
        )
    ]
    last_to_fail = {each.failed_on: each for each in failures}
    drawn = [_suspension(last_to_fail[day], striking) for day in due if day not in later]
    return Sanctions(drawn=drawn, undone=[x for day, x in later.items() if day not in due])


def _drawn_before(failure: Reprimand, striking: Suspension | None) -> Suspension | None:
    """Find the last suspension of the failure's day. One that is struck out leaves no trace."""
    of_the_day = Suspension.ever.filter(bank=failure.bank_id, date=failure.failed_on)
    last = of_the_day.order_by("pk").last()
    return None if not last or last == striking or last.is_struck_out else last


def _limit_of(failure: Reprimand, striking: Suspension | None, *, usual: int) -> int:
    """A reprimand from the opening book counts, but draws no suspension that the book lacked."""
    if not failure.deal_id and not (failure.pk and _drawn_before(failure, striking)):
        return sys.maxsize
    return failure.failures_to_suspend or usual


def _stands_alone(suspension: Suspension, recent: list[Suspension]) -> bool:
    """Tell whether a suspension came with the opening book, without the failures that drew it."""
    if not suspension.brought_in_by_id:
        return False
    day, failures = suspension.date, counted_once(_recent(suspension.bank, suspension.date))
    before = next((each.date for each in recent if each.date < day), None)
    count = counted_failures((x.failed_on for x in failures), on=day, last_suspended_on=before)
    return not any(x.failed_on == day and count >= (x.failures_to_suspend or 0) for x in failures)


def _suspension(failure: Reprimand, striking: Suspension | None) -> Suspension:
    bank, day = failure.bank, failure.failed_on
    if before := _drawn_before(failure, striking):
        # It comes back as it was: with its dates, and lifted if it had been.
        names = ("first_date", "last_date", "lifted_by_id", "brought_in_by_id")
        kept = {name: getattr(before, name) for name in names}
        return Suspension(bank=bank, date=day, **kept)
    lag_days = failure.deal.agreed_terms.suspension_lag_days if failure.deal else 1
    days = suspension_days(day, Calendars(since=day).jakarta, lag_days=lag_days)
    return Suspension(bank=bank, date=day, first_date=days[0], last_date=days[-1])
