from typing import Any, TypeVar

Record = TypeVar("Record")


def copied(record: type[Record], source: object, **others: Any) -> Record:
    """Build a dataclass from the source's attributes of the same names, but for the `others`."""
    names = (name for name in record.__annotations__ if name not in others)
    return record(**{name: getattr(source, name) for name in names}, **others)
