from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from deals.files.backup import back_up
from deals.management.base import DeskCommand


class Command(DeskCommand):
    help = "Copy the whole desk into one file, and verify its ledger. Serving can go on."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="new, or an earlier backup")

    def handle(self, *args: Any, **options: Any) -> None:
        path = Path(options["file"])
        findings = back_up(path)
        self.stdout.write(f"Wrote {path}: {findings}.")
        self.warn(*findings.lasting, *findings.warnings)
