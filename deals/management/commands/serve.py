from argparse import ArgumentParser, ArgumentTypeError
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from django.core.management import CommandError, call_command

from deals.core.guards import missing_guards
from deals.management.base import DeskCommand, port_number
from deals.management.server import can_fork, serve

MOST_WORKERS = 32


class Command(DeskCommand):
    help = "Serve the real desk."
    needs_desk = False  # `handle` checks the desk itself.
    serves = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")
        parser.add_argument(
            "--workers", type=_worker_count, default=1, help="processes (default: %(default)s)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if (workers := options["workers"]) > 1 and not can_fork():
            self.warn("this system allows only one worker.")
            workers = 1
        if workers == 1:
            _check_desk()
        else:
            # On macOS, a process that has used SQLite cannot safely fork its workers.
            with ProcessPoolExecutor(1, get_context("fork")) as elsewhere:
                elsewhere.submit(_check_desk).result()
        serve(options["host"], options["port"], announce=self.show_address, workers=workers)

    def show_address(self, address: str) -> None:
        self.announce(f"Serving on {address} (Ctrl+C stops it)")


class _Check(DeskCommand):
    """As a command, the check gets the usual test of the desk and the usual plain failures."""

    def handle(self, *args: Any, **options: Any) -> None:
        if missing := missing_guards():
            raise CommandError(
                f"The database rule {missing[0]} is off. Run: repodesk init, then repodesk verify"
            )


def _check_desk() -> None:
    call_command(_Check())


def _worker_count(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= MOST_WORKERS:
        raise ArgumentTypeError(f"{text!r} is not a number from 1 to {MOST_WORKERS}")
    return int(text)
