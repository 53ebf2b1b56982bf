"""What the desk's commands share: plain failures, and a database that is ready."""

from argparse import ArgumentTypeError
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import Error as DatabaseError

from deals.core.refusal import Refusal
from deals.core.schema import schema_fault
from deals.ledger.days import business_date


class DeskCommand(BaseCommand):
    requires_system_checks = []
    needs_desk = True

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_desk:
                require_ready_desk()
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal
        except DatabaseError as error:
            where = settings.DATABASES["default"]["NAME"]
            raise CommandError(f"The database {where} cannot be used: {error}") from error
        except UnicodeEncodeError as error:
            raise CommandError(
                f"{error.object!a} holds a character that cannot be used."
            ) from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{where}{error.strerror or error}.") from error

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            self.stderr.write(f"Warning: {warning}", style_func=str)


def require_ready_desk() -> None:
    if fault := schema_fault():
        raise CommandError(fault)
    business_date()


def iso_date(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date like 2022-03-21") from None


def port_number(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise ArgumentTypeError(f"{text!r} is not a port from 0 to 65535")
    return int(text)
