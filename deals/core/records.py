"""Making records from others, and gathering them by a key."""

from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import Any, TypeVar

Key = TypeVar("Key")
Record = TypeVar("Record")


def copied(record: type[Record], source: object, **others: Any) -> Record:
    """Build a dataclass, taking each of its own fields from `others` or else from the source."""
    names = (name for name in record.__annotations__ if name not in others)
    return record(**{name: getattr(source, name) for name in names}, **others)


def grouped(pairs: Iterable[tuple[Key, Record]]) -> defaultdict[Key, list[Record]]:
    groups = defaultdict(list)
    for key, record in pairs:
        groups[key].append(record)
    return groups


def summed(pairs: Iterable[tuple[Key, Decimal]]) -> defaultdict[Key, Decimal]:
    sums: defaultdict[Key, Decimal] = defaultdict(Decimal)
    for key, amount in pairs:
        sums[key] += amount
    return sums
