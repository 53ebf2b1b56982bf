import os
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from datetime import date
from functools import partial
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

SHEETS: dict[str, Callable[[], Sheet]] = {
    **{name: partial(table_sheet, table) for name, table in TABLES.items()},
    "roles": roles_sheet,
    "deals": lambda: deals_sheet(Deal.objects.order_by("id")),
    "journal": lambda: journal_sheet(Line.objects.order_by("date", "id")),
}
NAMES = [*SHEETS, "balances", "gl"]


class Command(DeskCommand):
    help = "Print a table, the deals, the journal, balances or the general ledger (gl) as CSV."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("table", metavar="TABLE", choices=NAMES, help=", ".join(NAMES))
        parser.add_argument("--date", type=iso_date, help="of the balances; by default, today")
        parser.add_argument("--from", type=iso_date, metavar="DATE", help="gl's first day")
        parser.add_argument("--to", type=iso_date, metavar="DATE", help="gl's last day")
        parser.add_argument(
            "--indonesian",
            action="store_true",
            help="semicolons and decimal commas, for a spreadsheet with Indonesian settings",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        ledger = _general_ledger(options["table"], options["from"], options["to"])
        if isinstance(sys.stdout, TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8")  # This overrides the terminal's code page.
        try:
            with snapshot():
                sheet = _sheet(options, ledger)
                for chunk in csv_chunks(sheet, indonesian=options["indonesian"]):
                    self.stdout.write(chunk, ending="")
            self.stdout.flush()
            self.warn(*ledger.warnings() if ledger else ())
        except BrokenPipeError:
            # The reader, such as `head`, has had enough. Python would complain again at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _sheet(options: dict[str, Any], ledger: GeneralLedger | None) -> Sheet:
    if options["table"] == "balances":
        return balances_sheet(options["date"] or business_date())
    if options["date"]:
        raise CommandError("Only the balances take --date.")
    return general_ledger_sheet(ledger) if ledger else SHEETS[options["table"]]()


def _general_ledger(table: str, first: date | None, last: date | None) -> GeneralLedger | None:
    if table != "gl":
        if first or last:
            raise CommandError("Only gl takes --from and --to.")
        return None
    if not (first and last):
        raise CommandError("gl needs --from and --to, such as --from 2026-03-01 --to 2026-03-31.")
    if last < first:
        raise CommandError("--to must not be before --from.")
    return GeneralLedger(start_date=first, end_date=last)
