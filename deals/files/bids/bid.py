"""What a bid states."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from deals.desk.drafting.instructions import Lot


@dataclass
class Bid:
    """What the application states. Whatever could not be read is empty, and has a problem."""

    bank: str = ""
    amount: Decimal | None = None
    tenor: str = ""
    trade_date: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    days: int | None = None
    lots: list[Lot] = field(default_factory=list)
    ssi: str = ""
    purpose: str = ""
    problems: dict[str, str] = field(default_factory=dict)
    """By the proposal form's field, or under "" for the bid as a whole."""

    def note(self, name: str, problem: str) -> None:
        # The form has no date fields: its dates follow from the tenor.
        name = "tenor" if name.endswith("_date") else name
        self.problems[name] = f"{self.problems.get(name, '')} {problem}".strip()
