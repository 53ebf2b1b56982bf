"""A plan's rows are put in words here, for the command line and the preview page alike."""

from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals.files.tables.exporting import shown
from deals.files.tables.plans import Edit, Plan
from deals.files.tables.table import RowsByReason

LISTED_ROW_NUMBERS = 10


def cells(plan: Plan, edit: Edit) -> list[str]:
    """Return a row's text for each stored column. A changed cell reads `before → after`."""
    found = []
    for name in plan.table.fields:
        after = shown(getattr(edit.after, name))
        before = shown(edit.before[name]) if edit.before else after
        text = after if before == after else f"{before or '–'} → {after or '–'}"
        found.append("".join(x if x.isprintable() else " " for x in text))
    return found


def assumptions(assumed: RowsByReason) -> list[str]:
    return [f"{capfirst(row_list(rows))}: {x}" if rows else x for x, rows in assumed.items()]


def row_list(numbers: list[int], *, in_full: bool = False) -> str:
    most = len(numbers) if in_full else LISTED_ROW_NUMBERS
    listed = ", ".join(map(str, numbers[:most]))
    if (more := len(numbers) - most) > 0:
        return _("rows %(numbers)s and %(more)s more") % {"numbers": listed, "more": more}
    return ngettext("row %(numbers)s", "rows %(numbers)s", len(numbers)) % {"numbers": listed}
