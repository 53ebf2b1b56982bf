import sys
from argparse import ArgumentParser
from collections.abc import Iterable
from typing import Any

from deals.files.balances import keep_comparison, read_statement
from deals.files.lists import differences_sheet
from deals.files.spreadsheets import csv_chunks
from deals.ledger.days import business_date
from deals.management.base import iso_date
from deals.management.reading import FileCommand
from deals.models.reconciliations import BalanceDifference
from deals.queries.reconciling.comparing import compare
from deals.queries.reconciling.results import Outcome, Status
from deals.staff.models import Role

HAS_DIFFERENCES = 3


class Command(FileCommand):
    help = "Compare outside balances with the desk's, keep the result, and print the differences."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", metavar="FILE", help="bank, asset, [account] and balance; - for standard input")
        add("--user", metavar="NAME", required=True, help="the operator who makes the comparison")
        add("--date", type=iso_date, help="by default the file's own, or the business date")
        super().add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        def progress(done: int) -> None:
            self.remark(f"Read {done:,} rows")

        file, stated, user = self.open(options, [Role.OPERATOR])
        assert user
        found = read_statement(file, stated, usual=business_date(), progress=progress)
        self.remark(*found.how_read)
        self.refuse_problems(found)
        statement = found.required()
        self.note(*statement.notes)
        self.warn(*statement.warnings)
        if options["dry_run"]:
            self._print(compare(statement).differences)
            self.remark(f"Compared with {statement.date}. Dry run: nothing was stored.")
            return
        result = keep_comparison(found, by=user, accepted=options["accept_warnings"])
        items = Outcome(result).items
        self.remark(
            f"Kept as {result}, for {result.date}. Balances compared: {result.balance_count:,}. "
            f"Differences: {len(items):,}. Banks left out: {result.banks_left_out:,}."
        )
        if handled := sum(item.status in (Status.BOOKED, Status.WAITING) for item in items):
            self.remark(f"Already booked, or waiting for a supervisor: {handled:,}.")
        for x in items:
            if x.can_be_booked and x.to_book != x.difference.amount:
                left = f"{x.to_book:f} is left to book, after what was put right since."
                self.note(f"{x.difference}: {left}")
        self._print(item.difference for item in items)
        if items:
            sys.exit(HAS_DIFFERENCES)

    def _print(self, differences: Iterable[BalanceDifference]) -> None:
        self.stdout.write("".join(csv_chunks(differences_sheet(differences))), ending="")
