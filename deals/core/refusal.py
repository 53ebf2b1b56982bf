from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple


@dataclass(frozen=True)
class MissingRow:
    """An administrator could add such a row to get past the refusal."""

    model_name: str
    initial: dict[str, object]
    app_label: str = "reference"


class Shortfall(NamedTuple):
    """A deposit of so much would get past the refusal."""

    bank: str
    asset: str
    amount: Decimal
    as_of: date | None = None


class Refusal(Exception):  # noqa: N818 (the desk's own word)
    """A rule forbids the action. The message names the cause and the way out."""

    def __init__(
        self,
        code: str,
        message: str,
        /,
        *,
        missing: MissingRow | None = None,
        shortfall: Shortfall | None = None,
        **values: object,
    ) -> None:
        self.code = code
        self.message = message % values if values else message
        self.missing = missing
        self.shortfall = shortfall
        super().__init__(self.message)
