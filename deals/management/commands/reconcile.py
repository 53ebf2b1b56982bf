import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management import CommandError

from deals import desk
from deals.files.balances import BadStatement, differences_sheet, read_statement
from deals.files.spreadsheets import csv_chunks
from deals.files.tables.inputs import Options
from deals.ledger.days import business_date
from deals.management.base import DeskCommand, iso_date
from deals.management.reading import decimal_mark, problem_line, read_file, user_in_role
from deals.queries.reconciling.results import Outcome, Status
from deals.staff.models import Role

HAS_DIFFERENCES = 3
LISTED = 100


class Command(DeskCommand):
    help = "Compare outside balances with the desk's, keep the result, and print the differences."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", metavar="FILE", help="bank, asset, [account] and balance; - for standard input")
        add("--user", metavar="NAME", required=True, help="the operator who makes the comparison")
        add("--date", type=iso_date, help="of the balances; by default, the business date")
        add("--decimal-mark", type=decimal_mark, metavar="{point,comma}")
        add("--encoding", default="", help="of a text file, such as cp1251")
        add("--sheet", default="", help="the workbook's sheet to read")

    def handle(self, *args: Any, **options: Any) -> None:
        user, file = user_in_role(options["user"], [Role.OPERATOR]), read_file(options["file"])
        assert user
        stated = Options(
            decimal_mark=options["decimal_mark"] or "",
            encoding=options["encoding"],
            sheet=options["sheet"],
        )
        try:
            statement = read_statement(
                file,
                stated,
                on=options["date"] or business_date(),
                progress=lambda done: self._say(f"Read {done:,} rows"),
            )
        except BadStatement as bad:
            errors = [problem_line(problem) for problem in bad.problems[:LISTED]]
            if (more := len(bad.problems) - LISTED) > 0:
                errors.append(f"And {more:,} more.")
            opening = f"Nothing was stored from {file.shown_name}."
            raise CommandError("\n".join([opening, *errors])) from None
        result = desk.reconcile(statement, by=user)
        items = Outcome(result).items
        self.warn(*statement.remarks)
        self._say(
            f"Kept as {result}, for {result.date}. Balances compared: {result.balance_count:,}. "
            f"Differences: {len(items):,}. Banks left out: {result.banks_left_out:,}."
        )
        if handled := sum(item.status in (Status.BOOKED, Status.WAITING) for item in items):
            self._say(f"Already booked, or waiting for a supervisor: {handled:,}.")
        for chunk in csv_chunks(differences_sheet(item.difference for item in items)):
            self.stdout.write(chunk, ending="")
        if items:
            sys.exit(HAS_DIFFERENCES)

    def _say(self, line: str) -> None:
        """Write to standard error, since standard output is the CSV alone."""
        self.stderr.write(line, style_func=str)
