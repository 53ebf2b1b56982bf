"""Which deals used a table's rows, and would now get other figures from it."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import is_dataclass
from datetime import date
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple

from deals.models import Collateral, Deal, Ending
from deals.models.reviews import Cause
from deals.models.states import SALES
from deals.queries.history import standing_flags
from deals.reference.changes import RowChange, plain
from deals.reference.in_force import IN_FORCE_TABLES, haircut_row, rate_row, terms_row
from deals.reference.models import (
    FacilityRate,
    FacilityTerms,
    FxRate,
    Haircut,
    PolicyRate,
    Price,
    Security,
)

_NEVER_COUNTED = (Ending.VOIDED, Ending.WITHDRAWN)
_FIGURES: dict[type, Callable[[Any], object]] = {
    Price: attrgetter("price", "accrued_per_unit"),
    FxRate: attrgetter("selling_rate"),
    PolicyRate: attrgetter("rate"),
    FacilityRate: attrgetter("rate"),
    Haircut: attrgetter("haircut"),
    FacilityTerms: lambda row: (row.arithmetic(), row.rate_basis, row.margin),
    Security: lambda row: row.details(),
}


class Use(NamedTuple):
    deal_number: int
    cause: Cause
    was: Any
    now: Any
    """The deal would use this row after the changes. It is None if no row would apply."""
    lot: object = ""

    @property
    def row(self) -> str:
        """Name the row's place in the deal, which stays the same whichever row fills it."""
        return f"{self.cause} {self.was._meta.model_name} {self.lot}"

    @property
    def is_changed(self) -> bool:
        figures = _FIGURES[type(self.was)]
        return not self.now or figures(self.was) != figures(self.now)


def figures_of_row(row: Any) -> str:

    def written(value: Any) -> Any:
        return vars(value) if is_dataclass(value) else str(plain(value))

    text = json.dumps(row and _FIGURES[type(row)](row), default=written, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def put_back(changed: Sequence[Use]) -> list[Use]:
    """Keep the uses whose row returns to what the deal used. Its first flag tells what that was."""
    flags = standing_flags().filter(row__in={use.row for use in changed}).order_by("-pk")
    used = {(deal, row): x for deal, row, x in flags.values_list("deal", "row", "used")}
    flagged = (x for x in changed if (x.deal_number, x.row) in used)
    return [x for x in flagged if used[x.deal_number, x.row] == figures_of_row(x.now)]


def uses(changes: Sequence[RowChange]) -> list[Use]:
    model = type(changes[0].row)
    if model in IN_FORCE_TABLES:
        return list(_of_rows_in_force(model, changes))
    altered = [change for change in changes if change.before]
    if model not in _FIGURES or not altered:
        return []
    return list(_of_securities(altered) if model is Security else _of_days(model, altered))


def _of_securities(changes: Sequence[RowChange]) -> Iterator[Use]:
    by_id = {change.before.pk: change for change in changes}
    lots = Collateral.objects.exclude(deal__ending__in=_NEVER_COUNTED).filter(security__in=[*by_id])
    for number, security_id in lots.values_list("deal", "security").iterator():
        change = by_id[security_id]
        yield Use(number, Cause.TRADE, change.before, change.after, security_id)


def _of_days(model: type, changes: Sequence[RowChange]) -> Iterator[Use]:
    key = attrgetter("date", "security_id" if model is Price else "currency")
    before = {key(change.before): change.before for change in changes}
    after = {key(change.after): change.after for change in changes if change.after}
    span = min(day for day, _ in before), max(day for day, _ in before)
    deals = Deal.objects.exclude(ending__in=_NEVER_COUNTED)
    subject = "collateral__security" if model is Price else "currency"
    for cause, day, found in (
        (Cause.TRADE, "trade_date", deals.filter(trade_date__range=span, opening_reference="")),
        (Cause.SALE, "end_date", deals.filter(end_date__range=span, ending__in=SALES)),
    ):
        for number, *used in found.values_list("pk", day, subject).iterator():
            if tuple(used) in before:
                yield Use(number, cause, before[tuple(used)], after.get(tuple(used)), used[1])


def _of_rows_in_force(model: Any, changes: Sequence[RowChange]) -> Iterator[Use]:
    since = min(row.date for x in changes for row in (x.before, x.after) if row)
    deals = Deal.objects.filter(trade_date__gte=since).exclude(ending__in=_NEVER_COUNTED)
    if model is not FacilityTerms:  # A deal from the opening book states its rate and haircuts.
        deals = deals.filter(opening_reference="")
    if model in (PolicyRate, FacilityRate):
        deals = deals.filter(tender=None)
    touched = {change.before.pk for change in changes if change.before}
    before = list(model.objects.all())
    after = [x for x in before if x.pk not in touched] + [x.after for x in changes if x.after]
    find_before, find_after = _finder(model, before), _finder(model, after)
    columns = ["facility", "trade_date", "collateral__security" if model is Haircut else "tenor"]
    for number, *about in deals.values_list("pk", *columns).iterator():
        was, now = find_before(*about), find_after(*about)
        if was and was is not now:
            yield Use(number, Cause.TRADE, was, now, about[2] if model is Haircut else "")


def _finder(model: type, rows: list[Any]) -> Callable[..., Any]:
    """Make a function that finds which of `rows` applies to a deal.

    It takes the facility's id, the trade date, and the tenor or, for a haircut, the security's id.
    """
    all_terms = list(FacilityTerms.objects.all())
    securities = Security.objects.in_bulk() if model is Haircut else {}

    @cache
    def find(facility_id: int, day: date, detail: Any) -> Any:
        if model is Haircut:
            return haircut_row(rows, facility_id, securities[detail], on=day)
        if model is FacilityTerms:
            return terms_row(rows, facility_id, on=day)
        terms = terms_row(all_terms, facility_id, on=day)
        return terms and rate_row(rows, terms, detail, on=day)

    return find
