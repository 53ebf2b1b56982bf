"""The morning's page: one day's prices and exchange rates as one form."""

import re
from collections.abc import Container, Iterator
from copy import copy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from calculations.calendars import DAY
from calculations.money import IDR
from calculations.notation import MAX_TYPED_LENGTH, decimal_places, format_number, take_apart
from calculations.securities import canonical_series
from deals import desk
from deals.admin.base import render_page
from deals.admin.editing import ask_for
from deals.core import currencies, formats
from deals.core.form_fields import DayField, NumberField
from deals.core.only_edits import SavesOnlyEdits
from deals.core.refusal import Refusal
from deals.files.tables.cells import quoted
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.models import Approval
from deals.queries.positions import held_series
from deals.queries.waiting import Waiting, waiting_prices, waiting_requests
from deals.reference import lookups
from deals.reference.changes import RowChange
from deals.reference.doubts import MarketMove, move_between
from deals.reference.models import DeskSettings, FxRate, Price, Security
from deals.reference.models.rates import PLAUSIBLE_PRICE

MOST_SERIES = 800
"""The grid stays this short because Django takes at most 1,000 fields in a form."""
MOST_PASTED_LINES = 2000
LEAST_PLACES = 2


class _PriceField(NumberField):
    """This box pads a stored price with zeros. No price is in thousands, so none is misread."""

    def __init__(self, *, shown_places: int) -> None:
        super().__init__(places=6, required=False, validators=[PLAUSIBLE_PRICE])
        self.shown_places = shown_places

    def prepare_value(self, value: Any) -> Any:
        return _padded(value, self.shown_places) if isinstance(value, Decimal) else value


def _padded(number: Decimal, places: int) -> str:
    return format_number(number, language=formats.language(), min_places=places)


@dataclass
class Cell:
    name: str
    """The name is a series or a currency, and is also the name of the cell's form field."""
    blank: Price | FxRate
    stored: Price | FxRate | None
    last: Price | FxRate | None
    is_held: bool = True
    field: forms.BoundField | None = None
    move: MarketMove | None = None
    waiting: Decimal | None = None
    places: int = LEAST_PLACES

    @property
    def column(self) -> str:
        return "price" if isinstance(self.blank, Price) else "selling_rate"

    @property
    def last_value(self) -> str:
        if isinstance(self.last, Price):
            return formats.percent(self.last.price, self.places)
        return formats.money(self.last.selling_rate) if self.last else ""

    @property
    def shown_move(self) -> str:
        if not self.move or self.move.is_relative:
            return str(self.move or "")
        return "+" * (self.move.size > 0) + _padded(self.move.size, self.places)

    def box(self) -> NumberField:
        box: NumberField
        if isinstance(self.blank, Price):
            box = _PriceField(shown_places=self.places)
        else:
            limits = [currencies.plausible_rate(self.name)]
            box = NumberField(places=6, currency=IDR, required=False, validators=limits)
        box.label, box.initial = self.name, self.stored and getattr(self.stored, self.column)
        return box

    def with_value(self, value: Any) -> Any:
        row = copy(self.stored or self.blank)
        setattr(row, self.column, value)
        return row


class PriceGrid(SavesOnlyEdits, forms.Form):
    """The grid has a box for each price and rate. An empty box leaves its row as it is."""

    def __init__(self, day: date, data: Any = None) -> None:
        super().__init__(data)
        cells = [*_currencies(day), *_series(day)]
        self.cells, self.left_out = cells[:MOST_SERIES], len(cells[MOST_SERIES:])
        self.limits = DeskSettings.load()
        # Every price has the decimals of the longest, so that their points line up.
        prices = (x.price for c in self.cells for x in (c.last, c.stored) if isinstance(x, Price))
        places = max([LEAST_PLACES, *map(decimal_places, prices)])
        for cell in self.cells:
            cell.places = places
            self.fields[cell.name] = cell.box()
            cell.field = self[cell.name]

    def show_moves(self) -> None:
        for cell in self.cells:
            try:
                value = self.fields[cell.name].clean(self[cell.name].value())
            except ValidationError:
                continue
            if value and cell.last:
                cell.move = move_between(cell.last, cell.with_value(value), limits=self.limits)

    def show_waiting(self, waiting: dict[int | str, Waiting]) -> list[Approval]:
        """Put each value that waits for approval beside its box. Return the requests."""
        for cell in self.cells:
            found = waiting.get(getattr(cell.blank, "security_id", cell.name))
            cell.waiting = found.value if found else None
        return list(dict.fromkeys(each.request for each in waiting.values()))

    def changes(self) -> list[RowChange]:
        typed = [(cell, self.cleaned_data[cell.name]) for cell in self.cells]
        found = (RowChange(cell.stored, cell.with_value(value)) for cell, value in typed if value)
        return [change for change in found if change.changed_fields]

    def read_paste(self, text: str) -> tuple[dict[str, str], list[str]]:
        """Read lines of a name and a value. Return the values, and remarks on those left out."""
        values: dict[str, str] = {}
        unread, unknown, twice = [], [], []
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        for line in lines[:MOST_PASTED_LINES]:
            if not (pair := _name_and_value(line, self.fields)):
                unread.append(quoted(line))
            elif (name := canonical_series(pair[0])) not in self.fields:
                unknown.append(quoted(pair[0]))
            elif values.setdefault(name, pair[1]) != pair[1]:
                twice.append(name)
        unread += lines[MOST_PASTED_LINES:]
        remarks = {
            _("Not a name and one value, so left out: %(items)s."): unread,
            _("Not in the grid, so left out: %(items)s."): unknown,
            _("Given two values, so left out: %(items)s."): twice,
        }
        kept = {name: value for name, value in values.items() if name not in twice}
        return kept, [text % {"items": formats.some(x)} for text, x in remarks.items() if x]


def _name_and_value(line: str, names: Container[str]) -> list[str] | None:
    if separator := re.search(r"[\t;|]", line):
        cells = [cell.strip(' "') for cell in line.split(separator[0]) if cell.strip()]
        return cells if len(cells) == 2 else None
    # Spaces and commas also stand within names and numbers, as in `FR 80 99,5`.
    marks = re.finditer(r"[\s,]+", line[:MAX_TYPED_LENGTH])
    ways = [[line[: x.start()].strip('"'), line[x.end() :].strip(' "')] for x in marks]
    if known := [way for way in ways if canonical_series(way[0]) in names]:
        return known[0] if take_apart(known[0][1]) else None
    return next((way for way in ways if take_apart(way[1])), None)


def _currencies(day: date) -> Iterator[Cell]:
    codes = {row.currency for row in lookups.all_terms_in_force(on=day) if row.is_cross_currency}
    stored = {row.currency: row for row in FxRate.objects.filter(date=day)}
    for code in sorted(codes):
        last = lookups.latest_fx_rate(code, on=day - DAY)
        yield Cell(code, FxRate(date=day, currency=code), stored.get(code), last)


def _series(day: date) -> Iterator[Cell]:
    """Yield a cell for each series that has not matured. Those that banks hold come first."""
    securities, held = list(Security.objects.filter(maturity_date__gte=day)), held_series(on=day)
    stored = {x.security_id: x for x in Price.objects.filter(date=day).select_related("security")}
    last = lookups.latest_prices((each.pk for each in securities), on=day - DAY)
    for x in sorted(securities, key=lambda x: x.series not in held):
        blank = Price(date=day, security=x)
        yield Cell(x.series, blank, stored.get(x.pk), last.get(x.pk), x.series in held)


class MorningForm(forms.Form):
    date = DayField(label=_("Date"))


def day_view(request: Any) -> HttpResponse:
    chooser = MorningForm({"date": request.GET.get("date") or business_date()})
    page = partial(render_page, request, "admin/prices/day.html", _("The day’s prices"))
    context: dict[str, Any] = {"chooser": chooser}
    if not chooser.is_valid():
        return page(**context)
    day = chooser.cleaned_data["date"]
    if "move" in request.GET:
        return _one_move(request, day)
    typed = request.POST or request.typed
    if typed.get("paste", "").strip():
        pasted, context["remarks"] = PriceGrid(day).read_paste(typed["paste"])
        grid = PriceGrid(day, typed.dict() | pasted)
    elif request.method == "POST" and typed.get("step") != "paste":
        with transaction.atomic():
            locks.lock_desk()
            if (grid := PriceGrid(day, typed)).is_valid():
                try:
                    return ask_for(request, grid.changes(), otherwise=f"{request.path}?date={day}")
                except Refusal as refusal:
                    context["problem"] = refusal.message
    else:
        grid = PriceGrid(day, typed or None)
    if grid.is_valid():
        context["warnings"] = desk.plan(desk.TableChange(grid.changes())).warnings
    grid.show_moves()
    context["requests"] = grid.show_waiting(waiting_prices(waiting_requests(), on=day))
    return page(grid=grid, day=day, **context)


def _one_move(request: Any, day: date) -> HttpResponse:
    grid = PriceGrid(day, request.GET)
    grid.show_moves()
    for cell in grid.cells:
        if cell.name == request.GET["move"]:
            return render(request, "admin/prices/move.html", {"cell": cell})
    raise Http404
