from typing import Any, TypeVar

Record = TypeVar("Record")


def copied(record: type[Record], source: object, **others: Any) -> Record:
    names = (name for name in record.__annotations__ if name not in others)
    return record(**{name: getattr(source, name) for name in names}, **others)
