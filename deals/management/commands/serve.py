from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from deals.core.guards import missing_guards
from deals.management.base import DeskCommand, port_number
from deals.management.server import serve


class Command(DeskCommand):
    help = "Serve the real desk."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="default: %(default)s")
        parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")

    def handle(self, *args: Any, **options: Any) -> None:
        if missing := missing_guards():
            raise CommandError(
                f"The database rule {missing[0]} is off. Run: repodesk init, then repodesk verify"
            )
        serve(options["host"], options["port"], announce=self.announce)

    def announce(self, address: str) -> None:
        self.stdout.write(f"Serving on {address} (Ctrl+C stops it)")
        self.stdout.flush()
