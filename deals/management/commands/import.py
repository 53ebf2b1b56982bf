# ruff: noqa: N999 (Django names a command after its module)
import sys
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from deals.files import tables
from deals.files.dates import DateOrder
from deals.files.tables import report
from deals.management.base import DeskCommand, iso_date
from deals.reference.models import CalendarName

LISTED = 100
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
USAGE = {
    "date": "--date YYYY-MM-DD",
    "currency": "--currency, as in --currency MYR",
    "date_order": "--date-order dmy, mdy or ymd",
    "decimal_mark": "--decimal-mark point or comma",
    "fractions": "--fractions, if 0.06 means 6%",
    "encoding": "--encoding, as in --encoding cp1251",
    "sheet": "--sheet NAME",
}


class Command(DeskCommand):
    help = "Import a table from a CSV, TSV, XLSX or XLS file: all of its rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("table", metavar="TABLE", choices=tables.TABLES, help=", ".join(tables.TABLES))
        add("file", metavar="FILE", help="- for standard input")
        add("--dry-run", action="store_true", help="show what would change, and store nothing")
        add("--date", type=iso_date, help="for rows that state none")
        add("--currency", type=str.upper, default="", help="for rows that state none")
        add("--calendar", choices=CalendarName.values, default="", help="for rows that state none")
        add("--date-order", type=DateOrder, choices=list(DateOrder))
        add("--decimal-mark", type=_decimal_mark, metavar="{point,comma}")
        add("--fractions", action="store_true", help="0.06 means 6%%")
        add("--encoding", default="", help="of a text file, such as cp1251")
        add("--sheet", default="", help="the workbook's sheet to read")

    def handle(self, *args: Any, **options: Any) -> None:
        self.most = None if options["verbosity"] > 1 else LISTED
        stated = tables.Options(**{x.name: options[x.name] for x in fields(tables.Options)})
        table, file = tables.TABLES[options["table"]], _read(options["file"])
        plan = tables.plan_import(table, file, stated, progress=partial(self._progress, "Checked"))
        for note in plan.notes:
            self.stdout.write(note)
        if plan.problems:
            errors = self._listed([_error(problem) for problem in plan.problems])
            raise CommandError("\n".join([f"Nothing was stored from {plan.file_name}.", *errors]))
        skips = [f"Skipped {report.row_list(rows)}: {why}" for why, rows in plan.skipped.items()]
        for line in self._listed(skips):
            self.stdout.write(line)
        if options["dry_run"]:
            self._preview(plan)
            self.stdout.write(f"{plan.summary()} Dry run: nothing was stored.")
        else:
            tables.store(plan, by=None, progress=partial(self._progress, "Wrote"))
            self.stdout.write(plan.summary())

    def _preview(self, plan: tables.Plan) -> None:
        for word, edits in (("New", plan.new), ("Changed", plan.changed)):
            lines = [
                f"{word}, row {edit.row}: {', '.join(filter(None, report.cells(plan, edit)))}"
                for edit in edits[: self.most]
            ]
            for line in self._listed(lines, of=len(edits)):
                self.stdout.write(line)

    def _listed(self, lines: list[str], *, of: int = 0) -> list[str]:
        listed = lines[: self.most]
        more = (of or len(lines)) - len(listed)
        return [*listed, f"And {more:,} more. Add -v 2 to see them all."] if more else listed

    def _progress(self, verb: str, done: int, total: int) -> None:
        self.stderr.write(f"{verb} {done:,} of {total:,} rows", style_func=str)


def _read(name: str) -> tables.TableFile:
    with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
        content = source.read(tables.MAX_BYTES + 1)
    return tables.TableFile("standard input" if name == "-" else Path(name).name, content)


def _decimal_mark(text: str) -> str:
    if text not in DECIMAL_MARKS:
        raise ArgumentTypeError(f"{text!r} is neither point nor comma")
    return DECIMAL_MARKS[text]


def _error(problem: tables.Problem) -> str:
    place = [
        f"Row {problem.row}" if problem.row else "",
        problem.column and f"column {problem.column}",
    ]
    where = ", ".join(filter(None, place))
    way_out = f" Use {USAGE[problem.option]}." if problem.option else ""
    return f"{where}{': ' if where else ''}{problem.cause}{way_out}"
