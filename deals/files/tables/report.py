"""A plan's rows are put in words here, for the command line and the preview page alike."""

from deals.files.tables.exporting import shown
from deals.files.tables.plans import Edit, Plan


def cells(plan: Plan, edit: Edit) -> list[str]:
    """Return a row's text for each stored column. A changed cell reads `before → after`."""
    found = []
    for name in plan.table.fields:
        after = shown(getattr(edit.after, name))
        before = shown(edit.before[name]) if edit.before else after
        text = after if before == after else f"{before or '–'} → {after or '–'}"
        found.append("".join(x if x.isprintable() else " " for x in text))
    return found
