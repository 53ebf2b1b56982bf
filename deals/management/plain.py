"""A command whose failures are plain sentences. It loads no model, so it starts quickly."""

import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import Error as DatabaseError

from deals.core.refusal import Refusal, Unaccepted


class PlainCommand(BaseCommand):
    requires_system_checks = []

    def prepare(self) -> None:
        """A subclass checks here that it has what it needs."""

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            self.prepare()
            return super().execute(*args, **options)
        except Unaccepted as stopped:
            advice = "Nothing was stored. If you mean to go on, add --accept-warnings."
            raise CommandError(advice) from stopped
        except Refusal as refusal:
            raise CommandError(refusal.message) from refusal
        except DatabaseError as error:
            where = settings.DATABASES["default"]["NAME"]
            raise CommandError(f"The database {where} cannot be used: {error}") from error
        except UnicodeEncodeError as error:
            message = f"{error.object!a} holds a character that cannot be used."
            raise CommandError(message) from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{where}{error.strerror or error}.") from error

    def warn(self, *warnings: str) -> None:
        self.remark(*(f"Warning: {warning}" for warning in warnings))

    def note(self, *notes: str) -> None:
        self.remark(*(f"Note: {note}" for note in notes))

    def remark(self, *lines: str) -> None:
        """Write to standard error, so that standard output holds only the result."""
        for line in lines:
            self.stderr.write(line, style_func=str)

    def announce(self, *lines: str) -> None:
        """Write to standard output at once, even if it is a pipe."""
        for line in lines:
            self.stdout.write(line)
        self.stdout.flush()


def content_of(name: str, most: int) -> bytes:
    """Read a file, or standard input for `-`. One byte over `most` shows that it is too large."""
    with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
        return source.read(most + 1)
