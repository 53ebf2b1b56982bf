"""Values that could be true, but are more likely mistyped."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise, product
from typing import Any, NamedTuple

from django.db.models import Q
from django.utils.translation import gettext as _

from calculations.accrual import accrued_return
from calculations.calendars import DAY
from calculations.money import UNIT, exact, percent, round_half_up
from calculations.notation import plain_number
from deals.core import formats
from deals.reference import lookups
from deals.reference.changes import RowChange
from deals.reference.in_force import haircut_row
from deals.reference.models import DeskSettings, FacilityRate, FxRate, Haircut, PolicyRate, Price

QUOTE_TOLERANCE_DAYS = 2
LONGEST_EX_COUPON = 14 * DAY


class Doubt(NamedTuple):
    message: str
    subject: str = ""
    """A far move is accepted once, under this. Any other doubt comes back wherever it matters."""


class _Series(NamedTuple):
    key: tuple[str, ...]
    value: str
    usual: tuple[int, int] | None
    """A first value, which has nothing to move from, is doubted outside this range."""
    show: Callable[[Decimal], str] = formats.percent


_SERIES: dict[type, _Series] = {
    Price: _Series(("security_id",), "price", (70, 150)),
    FxRate: _Series(("currency",), "selling_rate", None, formats.money),
    PolicyRate: _Series((), "rate", (1, 15)),
    FacilityRate: _Series(("facility_id", "tenor"), "rate", (1, 15)),
}


class MarketMove(NamedTuple):
    size: Decimal
    is_relative: bool
    """A relative size is in percent. Any other is in points."""
    is_far: bool

    def __str__(self) -> str:
        sign = "+" if self.size > 0 else ""
        show = formats.percent if self.is_relative else formats.number
        return sign + show(self.size)


def move_between(last: Any, row: Any, *, limits: DeskSettings) -> MarketMove:
    name = _SERIES[type(row)].value
    old, new = getattr(last, name), getattr(row, name)
    limit = limits.largest_rate_move if name == "rate" else limits.largest_move
    if not isinstance(row, FxRate):
        return MarketMove(new - old, False, abs(new - old) > limit)
    size = (exact(new) / exact(old) - 1) * 100
    return MarketMove(round_half_up(size), True, abs(size) > exact(limit))


def doubts_about(rows: Sequence[Any], *, limits: DeskSettings) -> Iterator[Doubt]:
    if not rows or type(rows[0]) not in _SERIES:
        return
    series = _SERIES[type(rows[0])]
    for last, row in _with_the_last(rows, series):
        message = _far_move(last, row, series, limits) if last else _unusual(row, series)
        if message:
            key = [getattr(row, name) for name in (*series.key, "date")]
            values = [plain_number(getattr(x, series.value)) for x in (last, row) if x]
            yield Doubt(message, " ".join(map(str, [row._meta.model_name, *key, *values])))
    quotes = (_odd_quote(row) for row in rows if isinstance(row, Price))
    yield from map(Doubt, filter(None, quotes))


def moves_of(rows: Sequence[Any], *, limits: DeskSettings) -> dict[int, dict[str, Any]]:
    """Give each price or rate the one before it and its move, under the row's `id()`."""
    found = {}
    for model, series in _SERIES.items():
        own = [row for row in rows if type(row) is model]
        for last, row in _with_the_last(own, series) if own else ():
            if last:
                move = move_between(last, row, limits=limits)
                found[id(row)] = {
                    "last": [plain_number(getattr(last, series.value)), last.date.isoformat()],
                    "move": [plain_number(move.size), move.is_relative, move.is_far],
                }
    return found


def series_left_out(changes: Sequence[RowChange], *, on: date) -> Iterator[str]:
    own = [x for x in changes if isinstance(x.row, Haircut)]
    if not (of_kinds := [x.after for x in own if x.after and x.after.kind]):
        return
    touched = [x.before.pk for x in own if x.before]
    of_series = Haircut.objects.exclude(security=None).select_related("security")
    rows = list(of_series.exclude(pk__in=touched))
    restated = {(x.row.facility_id, x.row.security_id) for x in own}
    message = _("%(series)s keeps its own haircut of %(own)s, so this leaves it out: %(row)s.")
    for row, security in product(of_kinds, dict.fromkeys(x.security for x in rows if x.security)):
        day, facility = max(row.date, on), row.facility_id
        is_meant = security.maturity_date > day and haircut_row([row], facility, security, on=day)
        beats = haircut_row(rows, facility, security, on=day)
        is_restated = (facility, security.pk) in restated
        if is_meant and beats and beats.haircut != row.haircut and not is_restated:
            yield message % {"series": security, "own": formats.percent(beats.haircut), "row": row}


def far_haircuts(changes: Sequence[RowChange], *, limits: DeskSettings) -> Iterator[str]:
    for change in changes:
        last, row = change.before or change.replaces, change.after
        if not (last and isinstance(row, Haircut)):
            continue
        if abs(row.haircut - last.haircut) > limits.largest_move:
            values = {"value": formats.percent(row.haircut), "last": formats.percent(last.haircut)}
            message = _("%(row)s: %(value)s is far from the %(last)s that it replaces.")
            yield message % {"row": row, **values}


def _far_move(last: Any, row: Any, series: _Series, limits: DeskSettings) -> str:
    if not (move := move_between(last, row, limits=limits)).is_far:
        return ""
    return _("%(row)s: %(value)s is far from %(last)s on %(date)s (%(move)s).") % {
        "row": row,
        "value": series.show(getattr(row, series.value)),
        "last": series.show(getattr(last, series.value)),
        "date": formats.day(last.date),
        "move": move,
    }


def _unusual(row: Any, series: _Series) -> str:
    value = getattr(row, series.value)
    if not series.usual or series.usual[0] <= value <= series.usual[1]:
        return ""
    least, most = (series.show(Decimal(bound)) for bound in series.usual)
    message = _("%(row)s: %(value)s is the first on file, and is not from %(least)s to %(most)s.")
    return message % {"row": row, "value": series.show(value), "least": least, "most": most}


def _with_the_last(rows: Sequence[Any], series: _Series) -> Iterator[tuple[Any, Any]]:
    """Yield each row after the one before it, among these or on file. A first row has None."""
    timelines: defaultdict[tuple[Any, ...], dict[Any, Any]] = defaultdict(dict)
    own_ids = {row.pk for row in rows}
    for row in [*(x for x in _neighbours(rows, series) if x.pk not in own_ids), *rows]:
        timelines[tuple(getattr(row, name) for name in series.key)][row.date] = row
    asked = set(map(id, rows))
    for timeline in timelines.values():
        in_order = [None, *(timeline[day] for day in sorted(timeline))]
        yield from (pair for pair in pairwise(in_order) if id(pair[1]) in asked)


def _neighbours(rows: Sequence[Any], series: _Series) -> Any:
    """Fetch the stored rows between these rows' dates, and each series' last one before them."""
    model, first, last = type(rows[0]), min(x.date for x in rows), max(x.date for x in rows)
    between = Q(date__gte=first, date__lt=last)
    if model is Price:  # The one long table: find each series' last by its index.
        ids = {row.security_id for row in rows}
        earlier = lookups.latest_prices(ids, on=first - DAY).values()
        later = Price.objects.filter(between, security__in=ids) if first < last else []
        return [*earlier, *later]
    if model is PolicyRate and first == last:  # Every proposal asks this.
        return filter(None, [lookups.latest_policy_rate(on=first - DAY)])
    found = []
    for key in {tuple(getattr(row, name) for name in series.key) for row in rows}:
        same = model.objects.filter(**dict(zip(series.key, key, strict=True)))
        found += same.filter(date__lt=first).order_by("-date")[:1]
        found += same.filter(between) if first < last else []
    return found


def _odd_quote(row: Price) -> str:
    if row.accrued_per_unit is None:
        return ""
    security = row.security.details()
    coming = security.coupon_dates(after=row.date, until=row.date + LONGEST_EX_COUPON)
    ex_coupon = coming[0] if coming and row.accrued_per_unit < 0 else None
    worked_out = accrued_return(security, UNIT, on=row.date, ex_coupon=ex_coupon)[-1].amount
    tolerance = exact(UNIT) * percent(security.coupon) * QUOTE_TOLERANCE_DAYS / 360
    if abs(exact(row.accrued_per_unit) - exact(worked_out)) <= tolerance:
        return ""
    message = _("%(row)s: %(quoted)s is quoted as accrued on a unit, but the coupon gives %(due)s.")
    return message % {"row": row, **formats.monies(quoted=row.accrued_per_unit, due=worked_out)}
