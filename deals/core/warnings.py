"""A page's warnings are acknowledged on purpose: with a tick that names those very warnings."""

import hashlib
from collections.abc import Sequence

from django.utils.translation import gettext as _

from deals.core.refusal import Refusal


def tick_for(warnings: Sequence[str]) -> str:
    return hashlib.sha256("\n".join(warnings).encode()).hexdigest()[:16]


def require_acknowledged(warnings: Sequence[str], tick: str | None) -> None:
    """A caller who shows no page gives None, and is not asked."""
    if warnings and tick is not None and tick != tick_for(warnings):
        message = _("Nothing was saved. Read the warnings, and tick the box if you mean to go on.")
        raise Refusal("unacknowledged", message)
