import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from io import TextIOWrapper
from typing import Any

from django.core.management import CommandError

from deals.core.database import snapshot
from deals.files.lists import balances_sheet, deals_sheet, journal_sheet, roles_sheet
from deals.files.reports import general_ledger_sheet
from deals.files.spreadsheets import Sheet, csv_chunks
from deals.files.tables.catalogue import TABLES
from deals.files.tables.table import table_sheet
from deals.ledger.days import business_date
from deals.ledger.models import Line
from deals.management.base import DeskCommand, iso_date
from deals.models import Deal
from deals.reports.general_ledger import GeneralLedger

NAMES = [*TABLES, "roles", "deals", "journal", "balances", "gl"]


class Command(DeskCommand):
    help = "Print a table, the deals, the journal, balances or the general ledger (gl) as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", metavar="TABLE", choices=NAMES, help=", ".join(NAMES))
        parser.add_argument("--date", type=iso_date, help="of the balances; by default, today")
        parser.add_argument("--from", type=iso_date, metavar="DATE", help="gl's first day")
        parser.add_argument("--to", type=iso_date, metavar="DATE", help="gl's last day")
        style = "semicolons and decimal commas, for a spreadsheet with Indonesian settings"
        parser.add_argument("--indonesian", action="store_true", help=style)

    def handle(self, *args: Any, **options: Any) -> None:
        name, first, last = options["table"], options["from"], options["to"]
        if options["date"] and name != "balances":
            raise CommandError("Only the balances take --date.")
        if (first or last) and name != "gl":
            raise CommandError("Only gl takes --from and --to.")
        if name == "gl" and not (first and last):
            raise CommandError("gl needs --from and --to, as in --from 2026-03-01 --to 2026-03-31.")
        if first and last < first:
            raise CommandError("--to must not be before --from.")
        ledger = first and GeneralLedger(start_date=first, end_date=last)
        sheets: dict[str, Callable[[], Sheet]] = {
            "roles": roles_sheet,
            "deals": lambda: deals_sheet(Deal.objects.order_by("id")),
            "journal": lambda: journal_sheet(Line.objects.order_by("date", "id")),
            "balances": lambda: balances_sheet(options["date"] or business_date()),
            "gl": lambda: general_ledger_sheet(ledger),
        }
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # This overrides the terminal's code page.
        try:
            with snapshot():
                sheet = table_sheet(TABLES[name]) if name in TABLES else sheets[name]()
                for chunk in csv_chunks(sheet, indonesian=options["indonesian"]):
                    self.stdout.write(chunk, ending="")
            self.stdout.flush()
            self.warn(*ledger.warnings() if ledger else ())
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
