"""What the commands that read a file share."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from deals.core.dates import DateOrder
from deals.files.tables.inputs import IGNORE, MAX_BYTES, Options, Problem, TableFile
from deals.files.tables.layout import answer_key
from deals.files.tables.reading import ReadFile
from deals.management.base import DeskCommand
from deals.management.plain import content_of
from deals.staff.models import Role, User

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
USAGE = {
    "date": "--date YYYY-MM-DD",
    "currency": "--currency, as in --currency MYR",
    "calendar": "--calendar, as in --calendar kuala-lumpur",
    "date_order": "--date-order dmy, mdy or ymd",
    "decimal_mark": "--decimal-mark point or comma",
    "fractions": "--fractions, if 0.06 means 6%",
    "encoding": "--encoding, as in --encoding cp1251",
    "sheet": "--sheet NAME",
    "columns": "--column HEADING=NAME to say what a column is, or --ignore HEADING",
    "skip_conflicts": "--skip-conflicts to leave such rows out",
}
LISTED = 100


class FileCommand(DeskCommand):
    def add_arguments(self, parser: ArgumentParser) -> None:
        add, repeat = parser.add_argument, partial(parser.add_argument, action="append", default=[])
        repeat("--column", type=_column, metavar="HEADING=NAME", help="read it as NAME; repeatable")
        repeat("--ignore", metavar="HEADING", help="leave that column unread; repeatable")
        add("--date-order", type=DateOrder, choices=list(DateOrder))
        add("--decimal-mark", choices=DECIMAL_MARKS, metavar="{point,comma}")
        add("--encoding", help="of a text file, such as cp1251")
        add("--sheet", help="the workbook's sheet to read")
        add("--dry-run", action="store_true", help="show it all, and store nothing")
        add("--accept-warnings", action="store_true", help="go on despite any warning")

    def open(
        self, options: dict[str, Any], roles: list[Role]
    ) -> tuple[TableFile, Options, User | None]:
        self.most = None if options["verbosity"] > 1 else LISTED
        user = User.objects.filter(username=(name := options["user"])).first()
        if name is not None and not (user and any(map(user.has_role, roles))):
            raise CommandError(f"There is no user {name} with the role {' or '.join(roles)}.")
        stated = {x.name: options[x.name] for x in fields(Options) if options.get(x.name)}
        stated |= {"decimal_mark": DECIMAL_MARKS.get(options["decimal_mark"], ""), "columns": {}}
        for heading, meaning in [*options["column"], *((x, IGNORE) for x in options["ignore"])]:
            if stated["columns"].setdefault(answer_key(heading), meaning) != meaning:
                raise CommandError(f"The column {heading} is given two meanings.")
        shown = "standard input" if options["file"] == "-" else Path(options["file"]).name
        return TableFile(shown, content_of(options["file"], MAX_BYTES)), Options(**stated), user

    def refuse_problems(self, found: ReadFile) -> None:
        if found.problems:
            errors = self.listed(found.problems, _problem_line)
            raise CommandError("\n".join([f"Nothing was stored from {found.file_name}.", *errors]))

    def listed(self, items: Sequence[Any], words: Callable[[Any], str] = str) -> list[str]:
        lines = [words(item) for item in items[: self.most]]
        more = len(items) - len(lines)
        return [*lines, f"And {more:,} more. Add -v 2 to see them all."] if more else lines


def _problem_line(problem: Problem) -> str:
    place = [problem.row and f"Row {problem.row}", problem.column and f"column {problem.column}"]
    where = ", ".join(str(x) for x in place if x)
    way_out = f" Use {USAGE[problem.option]}." if problem.option else ""
    return f"{where}{': ' if where else ''}{problem.cause}{way_out}"


def _column(text: str) -> tuple[str, str]:
    heading, _sign, name = text.rpartition("=")
    if not (heading.strip() and name.strip()):
        raise ArgumentTypeError(f"{text!r} is not HEADING=NAME, as in 'Face value=nominal'")
    return heading, name.strip()
