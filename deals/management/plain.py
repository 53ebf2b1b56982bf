"""A command whose failures are plain sentences. It loads no model, so it starts quickly."""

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
            raise CommandError(
                f"{error.object!a} holds a character that cannot be used."
            ) from error
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            raise CommandError(f"{where}{error.strerror or error}.") from error

    def warn(self, *warnings: str) -> None:
        for warning in warnings:
            self.remark(f"Warning: {warning}")

    def note(self, *notes: str) -> None:
        for note in notes:
            self.remark(f"Note: {note}")

    def remark(self, line: str) -> None:
        """Write to standard error, so that standard output holds only the result."""
        self.stderr.write(line, style_func=str)

    def announce(self, text: str) -> None:
        """Write to standard output at once, even if it is a pipe."""
        self.stdout.write(text)
        self.stdout.flush()
