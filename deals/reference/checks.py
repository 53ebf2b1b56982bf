"""What someone must check in the tables, since no program can, and what has been accepted."""

from collections.abc import Collection, Iterable
from datetime import date, timedelta
from typing import NamedTuple

from django.utils.translation import gettext as _

from deals.reference.models import JAKARTA, Acceptance, FacilityTerms
from deals.reference.models.currencies import city_of
from deals.staff.models import User


def accept(subjects: Iterable[str], *, by: User | None) -> None:
    rows = [Acceptance(subject=subject, user=by) for subject in subjects if subject]
    Acceptance.objects.bulk_create(rows, ignore_conflicts=True, batch_size=1000)


def accepted_among(subjects: Collection[str]) -> set[str]:
    return set(Acceptance.objects.filter(subject__in=subjects).values_list("subject", flat=True))


DECREES_ARE_OUT = 12
"""By this month, the governments have published the next year's holidays."""


class TableCheck(NamedTuple):
    subject: str
    calendar: str = ""
    year: int = 0
    """A check with no calendar and year is that of the haircuts."""

    def __str__(self) -> str:
        if not self.year:
            return _("The haircuts")
        about = {"city": city_of(self.calendar), "year": self.year}
        return _("The holidays of %(year)s in %(city)s") % about


def unchecked(in_force: Iterable[FacilityTerms], *, on: date) -> list[TableCheck]:
    """List the checks that are due: the haircuts, and each year that a new deal can reach into."""
    reached = set()
    for terms in in_force:
        if not terms.facility.is_closed(on=on):
            last_year = terms.tenor_limit.end_date(on + timedelta(terms.value_lag_days)).year
            for calendar in filter(None, (JAKARTA, terms.other_calendar)):
                reached |= {(year, calendar) for year in range(on.year, last_year + 1)}
    due = [TableCheck("haircuts"), *(_of_year(*each, on=on) for each in sorted(reached))]
    done = accepted_among([check.subject for check in due])
    return [check for check in due if check.subject not in done]


def _of_year(year: int, calendar: str, *, on: date) -> TableCheck:
    """A check that is made before the year's decree can be out is asked for again afterwards."""
    stage = "early" if on < date(year - 1, DECREES_ARE_OUT, 1) else "final"
    return TableCheck(f"holidays {calendar} {year} {stage}", calendar, year)
