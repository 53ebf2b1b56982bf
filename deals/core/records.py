from typing import Any, TypeVar

Record = TypeVar("Record")


def copied(record: type[Record], source: object, **others: Any) -> Record:
    """Build a dataclass, taking each of its own fields from `others` or else from the source."""
    names = (name for name in record.__annotations__ if name not in others)
    return record(**{name: getattr(source, name) for name in names}, **others)
