"""A warning is a doubt that something was mistyped or done twice. It stops until it is accepted."""

import hashlib
from collections.abc import Sequence

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal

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
