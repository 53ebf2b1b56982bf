import os
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from django.core.management import CommandError, call_command

from deals.core.guards import missing_guards
from deals.management.base import DeskCommand, port_number, whole_number
from deals.management.server import serve


class Command(DeskCommand):
    help = "Serve the real desk."
    needs_desk = False  # `handle` checks the desk itself.
    serves = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")
        count = whole_number(1, 32, "number")
        parser.add_argument("--workers", type=count, default=1, help="processes (default: 1)")

    def handle(self, *args: Any, **options: Any) -> None:
        if (workers := options["workers"]) > 1 and not hasattr(os, "fork"):
            self.warn("this system allows only one worker.")
            workers = 1
        if workers == 1:
            _check_desk()
        else:
            # On macOS, a process that has used SQLite cannot safely fork its workers.
            with ProcessPoolExecutor(1, get_context("fork")) as elsewhere:
                elsewhere.submit(_check_desk).result()
        host, port = options["host"], options["port"]
        serve(host, port, lambda at: self.announce(f"Serving on {at} (Ctrl+C stops it)"), workers)


class _Check(DeskCommand):
    """As a command, the check gets the usual test of the desk and the usual plain failures."""

    def handle(self, *args: Any, **options: Any) -> None:
        if missing := missing_guards():
            advice = "Run: repodesk init, then repodesk verify"
            raise CommandError(f"The database rule {missing[0]} is off. {advice}")


def _check_desk() -> None:
    call_command(_Check())
