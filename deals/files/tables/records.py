"""One row of a file, as values."""

from dataclasses import dataclass, field
from typing import Any

from deals.files.tables.inputs import Problem

Values = dict[str, Any]
"""One row, by the model's field names."""
RowsByReason = dict[str, list[int]]


@dataclass(slots=True)
class Record:
    row: int
    values: Values = field(default_factory=dict)
    """None for an empty cell. A column that the file lacks is absent."""
    problems: tuple[Problem, ...] = ()
    reason_to_skip: str = ""
    assumptions: tuple[str, ...] = ()
    """What was taken to be so, though the row does not say it."""


def note_row(rows: RowsByReason, reason: str, row: int) -> None:
    """A row that spans several days is several records, but is listed once."""
    if (listed := rows.setdefault(reason, []))[-1:] != [row]:
        listed.append(row)
