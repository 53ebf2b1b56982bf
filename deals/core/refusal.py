"""The two ways in which the desk stops an action.

A refusal is final. A warning is a doubt that something was mistyped or done twice, and stops the
action only until it is accepted.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from deals.core import formats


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
        shown = {name: formats.day(x) if isinstance(x, date) else x for name, x in values.items()}
        self.message = message % shown if values else message
        self.missing = missing
        self.shortfall = shortfall
        super().__init__(self.message)


Accepted = bool | str
"""A script accepts whatever is drawn, with True. A page's tick accepts only what it stood under."""


class Unaccepted(Refusal):
    def __init__(self, warnings: Sequence[str]) -> None:
        message = _("Nothing was saved. Read the warnings, and accept them if you mean to go on.")
        super().__init__("warnings", message)
        self.warnings = list(warnings)


def tick_for(warnings: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(warnings).encode()).hexdigest()[:16]


def require_accepted(warnings: Sequence[str], accepted: Accepted) -> None:
    if warnings and accepted not in (True, tick_for(warnings)):
        raise Unaccepted(warnings)
