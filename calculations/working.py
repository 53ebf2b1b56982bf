"""A figure's working, kept as data so that it can be stored and shown in either language."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple, Self

from calculations.labels import LABELS, NOTES
from calculations.money import IDR
from calculations.notation import format_money, format_number, format_percent

PERCENT = "%"
COUNT = ""

Translate = Callable[[str], str]
ShowDate = Callable[[date], str]


class Quantity(NamedTuple):
    value: Decimal
    unit: str

    def render(self, language: str = "en") -> str:
        if self.unit == PERCENT:
            return format_percent(self.value, language=language)
        if self.unit == COUNT:
            return format_number(self.value, language=language)
        return format_money(self.value, self.unit, language=language)


def money(amount: Decimal, currency: str = IDR) -> Quantity:
    return Quantity(amount, currency)


def rate(percentage: Decimal) -> Quantity:
    return Quantity(percentage, PERCENT)


def count(number: Decimal | int) -> Quantity:
    return Quantity(Decimal(number), COUNT)


class Formula(NamedTuple):
    """A formula is symbols with a `{}` for each operand. It has no words to translate."""

    pattern: str = ""
    operands: tuple[Quantity, ...] = ()

    def render(self, language: str = "en") -> str:
        return self.pattern.format(*(operand.render(language) for operand in self.operands))


def formula(pattern: str, *operands: Quantity) -> Formula:
    return Formula(pattern, operands)


def added(formulas: list[Formula]) -> Formula:
    return Formula(
        " + ".join(part.pattern for part in formulas),
        tuple(operand for part in formulas for operand in part.operands),
    )


def sum_of(amounts: list[Decimal], currency: str = IDR) -> Formula:
    if len(amounts) < 2:
        return Formula()
    return plus(formula("{}", money(amounts[0], currency)), amounts[1:], currency)


def plus(start: Formula, amounts: list[Decimal], currency: str = IDR) -> Formula:
    pattern = "".join(" − {}" if amount < 0 else " + {}" for amount in amounts)
    operands = (money(amount.copy_abs(), currency) for amount in amounts)
    return Formula(start.pattern + pattern, (*start.operands, *operands))


class Step(NamedTuple):
    """One line of working: `Fee = Rp1,000,000,000.00 × 7.5% × 1/360 = Rp208,333.33`."""

    name: str
    result: Quantity
    formula: Formula = Formula()
    series: str = ""
    on: date | None = None
    note: str = ""

    @property
    def amount(self) -> Decimal:
        return self.result.value

    def label(self, translate: Translate = str, show_date: ShowDate = str) -> str:
        about = [self.series, show_date(self.on) if self.on else ""]
        return ", ".join([translate(LABELS[self.name]), *filter(None, about)])

    def remark(self, translate: Translate = str) -> str:
        return translate(NOTES[self.note]) if self.note else ""

    def render(
        self, language: str = "en", translate: Translate = str, show_date: ShowDate = str
    ) -> str:
        label = self.label(translate, show_date)
        parts = [label, self.formula.render(language), self.result.render(language)]
        line = " = ".join(filter(None, parts))
        return f"{line} ({self.remark(translate)})" if self.note else line

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "result": [f"{self.result.value:f}", self.result.unit],
            "formula": self.formula.pattern,
            "operands": [[f"{each.value:f}", each.unit] for each in self.formula.operands],
            "series": self.series,
            "on": self.on.isoformat() if self.on else None,
            "note": self.note,
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        result, *operands = (
            Quantity(Decimal(value), unit) for value, unit in [data["result"], *data["operands"]]
        )
        return cls(
            name=data["name"],
            result=result,
            formula=formula(data["formula"], *operands),
            series=data["series"],
            on=date.fromisoformat(data["on"]) if data["on"] else None,
            note=data["note"],
        )
