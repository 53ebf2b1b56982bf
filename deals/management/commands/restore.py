from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from deals.files.backup import restore
from deals.ledger.days import business_date
from deals.management.base import DeskCommand


class Command(DeskCommand):
    help = "Restore a backup into a desk with no banks or users, whether or not init has run."
    needs_desk = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", metavar="FILE", help="made by: repodesk backup")

    def handle(self, *args: Any, **options: Any) -> None:
        findings = restore(Path(options["file"]))
        today = business_date()
        self.stdout.write(f"Restored and verified {findings}. The business date is {today}.")
        self.warn(*findings.lasting, *findings.warnings)
