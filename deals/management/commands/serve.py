from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.management import CommandError

from deals.core.guards import missing_guards
from deals.management.base import DeskCommand, port_number
from deals.management.server import serve
from deals.management.workers import can_fork

MOST_WORKERS = 32


class Command(DeskCommand):
    help = "Serve the real desk."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")
        parser.add_argument(
            "--workers", type=_worker_count, default=1, help="processes (default: %(default)s)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if missing := missing_guards():
            raise CommandError(
                f"The database rule {missing[0]} is off. Run: repodesk init, then repodesk verify"
            )
        if (workers := options["workers"]) > 1 and not can_fork():
            self.stderr.write("Warning: this system allows only one worker.")
            workers = 1
        serve(options["host"], options["port"], announce=self.announce, workers=workers)

    def announce(self, address: str) -> None:
        self.stdout.write(f"Serving on {address} (Ctrl+C stops it)")
        self.stdout.flush()


def _worker_count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MOST_WORKERS:
        raise ArgumentTypeError(f"{text!r} is not a number from 1 to {MOST_WORKERS}")
    return int(text)
