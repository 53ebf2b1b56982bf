import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from io import TextIOWrapper
from typing import Any

from deals.core.database import snapshot
from deals.files.lists import deals_sheet, journal_sheet
from deals.files.spreadsheets import Sheet, csv_chunks
from deals.files.tables import TABLES, table_sheet
from deals.ledger.models import Line
from deals.management.base import DeskCommand
from deals.models import Deal

SHEETS: dict[str, Callable[[], Sheet]] = {
    **{name: partial(table_sheet, table) for name, table in TABLES.items()},
    "deals": lambda: deals_sheet(Deal.objects.order_by("id")),
    "journal": lambda: journal_sheet(Line.objects.order_by("date", "id")),
}


class Command(DeskCommand):
    help = "Print a table, the deals or the journal as CSV, with ISO dates and plain decimals."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", metavar="TABLE", choices=SHEETS, help=", ".join(SHEETS))
        parser.add_argument(
            "--indonesian",
            action="store_true",
            help="semicolons and decimal commas, for a spreadsheet with Indonesian settings",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # Whatever the terminal's code page.
        try:
            with snapshot():
                sheet = SHEETS[options["table"]]()
                for chunk in csv_chunks(sheet, indonesian=options["indonesian"]):
                    self.stdout.write(chunk, ending="")
            self.stdout.flush()
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
