"""Which of the desk's doubts about its tables someone has answered."""

from collections.abc import Collection, Iterable

from deals.reference.models import Acceptance
from deals.staff.models import User


def accept(subjects: Iterable[str], *, by: User | None) -> None:
    rows = [Acceptance(subject=subject, user=by) for subject in subjects if subject]
    Acceptance.objects.bulk_create(rows, ignore_conflicts=True, batch_size=1000)


def accepted_among(subjects: Collection[str]) -> set[str]:
    return set(Acceptance.objects.filter(subject__in=subjects).values_list("subject", flat=True))
