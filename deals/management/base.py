"""What the desk's commands share: a database that is ready, and the kinds of argument."""

from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import nullcontext
from datetime import date
from typing import Any

from django.core.management import CommandError

from deals.core.schema import schema_fault
from deals.ledger.days import business_date
from deals.management.plain import PlainCommand
from deals.staff import shell


class DeskCommand(PlainCommand):
    needs_desk = True
    serves = False
    """What a server's users do is their own work, and is not marked as the shell's."""

    def execute(self, *args: Any, **options: Any) -> Any:
        with nullcontext() if self.serves else shell.at_work():
            return super().execute(*args, **options)

    def prepare(self) -> None:
        if self.needs_desk:
            if fault := schema_fault():
                raise CommandError(fault)
            business_date()


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date like 2022-03-21") from None


def whole_number(least: int, most: int, noun: str) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or not least <= int(text) <= most:
            raise ArgumentTypeError(f"{text!r} is not a {noun} from {least} to {most}")
        return int(text)

    return read


port_number = whole_number(0, 65535, "port")
