"""Stacked columns for a page or a PDF to draw: heights in pixels, widths as percentages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from calculations.money import ZERO, total
from deals.core import formats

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
        return not self.series


def over_time(days: list[date], series: Series, *, filled: int = 100) -> Chart:
    """Lay out a chart whose columns take up `filled` percent of its width."""
    every, names = math.ceil(len(days) / MOST_DATES), [formats.day(day) for day in days]
    labels = [
        date_format(day, "j M") if (len(days) - n) % every == 0 else ""
        for n, day in enumerate(days, 1)
    ]
    shown = {place: name for place, name in enumerate(series) if any(series[name])}
    stacks = [[series[name][n] for name in shown.values()] for n in range(len(names))]
    highest = max(total(x for x in stack if x > 0) for stack in stacks)
    lowest = min(total(x for x in stack if x < 0) for stack in stacks)
    step = _round_step(highest - lowest)
    steps = range(math.floor(lowest / step), max(int(not lowest), math.ceil(highest / step)) + 1)
    ends = step * steps[0], step * steps[-1]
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
            _blocks(dict(zip(shown, stack, strict=True)), ends),
        )
        for name, label, x, stack in zip(names, labels, middles, stacks, strict=True)
    ]
    size, unit = _unit(max(map(abs, ends)))
    ticks = [(_y(step * n, ends), formats.number(step * n / size)) for n in steps]
    return Chart({place: str(name) for place, name in shown.items()}, unit, ticks, columns)


def _blocks(stack: dict[int, Decimal], ends: tuple[Decimal, Decimal]) -> list[Block]:
    """What is positive is stacked up from zero, and what is negative down from it."""
    blocks, reached = [], {True: ZERO, False: ZERO}
    for series, value in stack.items():
        if value:
            start = reached[value > 0]
            reached[value > 0] += value
            upper, lower = sorted((_y(start, ends), _y(start + value, ends)))
            blocks.append(Block(series, upper, max(1, lower - upper)))
    return blocks


def _y(value: Decimal, ends: tuple[Decimal, Decimal]) -> int:
    return BOTTOM - round((BOTTOM - TOP) * (value - ends[0]) / (ends[1] - ends[0]))


def _round_step(highest: Decimal) -> Decimal:
    """Return the least of 1, 2, 5, 10, 20, 50… that reaches `highest` within MOST_TICKS steps."""
    power = Decimal(10) ** max(0, highest.adjusted() - 1)
    return next(power * n for n in (1, 2, 5, 10, 20) if power * n * MOST_TICKS >= highest)


def _unit(top: Decimal) -> tuple[int, str]:
    units = [(10**12, _("Rp trillion")), (10**9, _("Rp billion")), (10**6, _("Rp million"))]
    return next((unit for unit in units if top >= unit[0]), (1, "Rp"))
