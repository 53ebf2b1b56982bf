"""Stacked columns for a page or a PDF to draw: heights in pixels, widths as percentages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calculations.money import ZERO, total
from deals.core import formats

TOP, BOTTOM = 12, 212
MOST_TICKS = 5
MOST_DATES = 6
_RECT = '<rect class="series-{0}" x="{3:.3f}%" y="{1}" width="{4:.3f}%" height="{2}"/>'
_LABEL = '<text x="{}%" y="230" text-anchor="middle">{}</text>'

Series = Mapping[Any, Sequence[Decimal]]


class Block(NamedTuple):
    series: int
    y: int
    height: int


class ChartColumn(NamedTuple):
    name: str
    label: str
    """The label stands under the axis. It is empty where there is no room for one."""
    values: list[Decimal]
    blocks: list[Block]


@dataclass(frozen=True)
class Chart:
    series: dict[int, str]
    """Each series that is not all zero is named under its place among all, which is its colour."""
    unit: str
    ticks: list[tuple[int, str]]
    columns: list[ChartColumn]
    filled: int
    """The columns take up so many percent of the chart's width."""

    @property
    def is_empty(self) -> bool:
        return not self.series

    def svg(self) -> str:
        """Draw the columns. A template takes several times as long, here and over the figures."""
        count, groups = len(self.columns), []
        for n, (name, label, values, blocks) in enumerate(self.columns):
            middle, width = (100 * n + 50) / count, self.filled / count
            # A block holds only numbers, so there is nothing in it to escape.
            rects = "".join(_RECT.format(*x, middle - width / 2, width) for x in blocks)
            text = label and format_html(_LABEL, f"{middle:.3f}", label)
            groups.append((name, formats.money(total(values)), SafeString(rects), text))
        return format_html_join("\n", "<g><title>{}: {}</title>{}{}</g>", groups)

    def rows(self) -> str:
        row = '<tr><td class="nowrap">{}</td>' + '<td class="numeric">{}</td>' * len(self.series)
        cells = ((x.name, *map(formats.money, x.values)) for x in self.columns)
        return format_html_join("\n", row + "</tr>", cells)


def over_time(days: list[date], series: Series, *, filled: int = 100) -> Chart:
    shown = {place: name for place, name in enumerate(series) if any(series[name])}
    stacks = [[series[name][n] for name in shown.values()] for n in range(len(days))]
    highest = max(total(x for x in stack if x > 0) for stack in stacks)
    lowest = min(total(x for x in stack if x < 0) for stack in stacks)
    step = _round_step(highest - lowest)
    steps = range(math.floor(lowest / step), max(int(not lowest), math.ceil(highest / step)) + 1)
    ends = step * steps[0], step * steps[-1]
    labelled, columns = days[:: -math.ceil(len(days) / MOST_DATES)], []
    for day, stack in zip(days, stacks, strict=True):
        label = formats.day(day, "j M") if day in labelled else ""
        blocks = _blocks(dict(zip(shown, stack, strict=True)), ends)
        columns.append(ChartColumn(formats.day(day), label, stack, blocks))
    size, unit = _unit(max(map(abs, ends)))
    ticks = [(_y(step * n, ends), formats.number(step * n / size)) for n in steps]
    return Chart({place: str(name) for place, name in shown.items()}, unit, ticks, columns, filled)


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
