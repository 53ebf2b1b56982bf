"""Stacked columns for a page or a PDF to draw: heights in pixels, widths as percentages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from deals.core import formats
from deals.queries.trends import LADDER_DAYS

TOP, BOTTOM = 12, 212
MOST_TICKS = 5
MOST_DATES = 6

Series = Mapping[Any, Sequence[Decimal]]


@dataclass(frozen=True)
class Block:
    series: int
    y: int
    height: int


@dataclass(frozen=True)
class ChartColumn:
    name: str
    label: str
    """The label stands under the axis. It is empty where there is no room for one."""
    x: str
    width: str
    middle: str
    values: list[Decimal]
    blocks: list[Block]

    @property
    def total(self) -> Decimal:
        return sum(self.values, Decimal(0))


@dataclass(frozen=True)
class Chart:
    series: dict[int, str]
    """Each series that is not all zero is named under its place among all, which is its colour."""
    unit: str
    ticks: list[tuple[int, str]]
    columns: list[ChartColumn]

    @property
    def is_empty(self) -> bool:
        return not any(column.total for column in self.columns)


def over_time(days: list[date], series: Series) -> Chart:
    every = math.ceil(len(days) / MOST_DATES)
    labels = [date_format(day, "j M") if (days[-1] - day).days % every == 0 else "" for day in days]
    return _chart([formats.day(day) for day in days], labels, series, filled=100)


def ladder(series: Series) -> Chart:
    spans = pairwise(LADDER_DAYS[1:])
    names = [
        _("Today"),
        _("Tomorrow"),
        *(_("%(first)s–%(last)s days") % {"first": a + 1, "last": b} for a, b in spans),
        _("Later"),
    ]
    return _chart(names, names, series, filled=60)


def _chart(names: list[str], labels: list[str], series: Series, *, filled: int) -> Chart:
    """Lay out a chart whose columns take up `filled` percent of its width."""
    shown = {place: name for place, name in enumerate(series) if any(series[name])}
    stacks = [[series[name][n] for name in shown.values()] for n in range(len(names))]
    highest = max(sum(stack, Decimal(0)) for stack in stacks)
    step = _round_step(highest)
    steps = max(1, math.ceil(highest / step))
    top = step * steps
    width = Decimal(filled) / len(names)
    middles = [Decimal(100 * n + 50) / len(names) for n in range(len(names))]
    columns = [
        ChartColumn(
            name,
            label,
            f"{x - width / 2:.3f}%",
            f"{width:.3f}%",
            f"{x:.3f}%",
            stack,
            _blocks(dict(zip(shown, stack, strict=True)), top),
        )
        for name, label, x, stack in zip(names, labels, middles, stacks, strict=True)
    ]
    size, unit = _unit(top)
    ticks = [(_y(step * n, top), formats.number(step * n / size)) for n in range(steps + 1)]
    return Chart({place: str(name) for place, name in shown.items()}, unit, ticks, columns)


def _blocks(stack: dict[int, Decimal], top: Decimal) -> list[Block]:
    blocks, below = [], Decimal(0)
    for series, value in stack.items():
        if value:
            y = _y(below + value, top)
            blocks.append(Block(series, y, max(1, _y(below, top) - y)))
        below += value
    return blocks


def _y(value: Decimal, top: Decimal) -> int:
    return BOTTOM - round((BOTTOM - TOP) * value / top)


def _round_step(highest: Decimal) -> Decimal:
    """Return the least of 1, 2, 5, 10, 20, 50… that reaches `highest` within MOST_TICKS steps."""
    power = Decimal(10) ** max(0, highest.adjusted() - 1)
    return next(power * n for n in (1, 2, 5, 10, 20) if power * n * MOST_TICKS >= highest)


def _unit(top: Decimal) -> tuple[int, str]:
    units = [(10**12, _("Rp trillion")), (10**9, _("Rp billion")), (10**6, _("Rp million"))]
    return next((unit for unit in units if top >= unit[0]), (1, "Rp"))
