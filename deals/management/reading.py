"""What the commands that read a file share."""

import sys
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management import CommandError

from deals.core.dates import DateOrder
from deals.files.tables.inputs import IGNORE, MAX_BYTES, Options, Problem, TableFile
from deals.files.tables.layout import answer_key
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


def user_in_role(name: str | None, roles: list[Role]) -> User | None:
    user = User.objects.filter(username=name).first()
    if name is not None and not (user and any(map(user.has_role, roles))):
        raise CommandError(f"There is no user {name} with the role {' or '.join(roles)}.")
    return user


def read_file(name: str) -> TableFile:
    with sys.stdin.buffer if name == "-" else Path(name).open("rb") as source:
        content = source.read(MAX_BYTES + 1)
    return TableFile("standard input" if name == "-" else Path(name).name, content)


def add_reading_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        type=_column,
        metavar="HEADING=NAME",
        help="read the file's column HEADING as NAME; can be repeated",
    )
    parser.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="HEADING",
        help="leave that column unread; can be repeated",
    )
    parser.add_argument("--date-order", type=DateOrder, choices=list(DateOrder))
    parser.add_argument("--decimal-mark", type=_decimal_mark, metavar="{point,comma}")
    parser.add_argument("--encoding", default="", help="of a text file, such as cp1251")
    parser.add_argument("--sheet", default="", help="the workbook's sheet to read")
    parser.add_argument("--dry-run", action="store_true", help="show it all, and store nothing")
    parser.add_argument("--accept-warnings", action="store_true", help="go on despite any warning")


def stated_options(options: dict[str, Any]) -> Options:
    """Pick out of a command's options those that say how its file is written."""
    stated = {x.name: options[x.name] for x in fields(Options) if options.get(x.name)}
    columns: dict[str, str] = {}
    for heading, name in [*options["column"], *((x, IGNORE) for x in options["ignore"])]:
        if columns.setdefault(answer_key(heading), name) != name:
            raise CommandError(f"The column {heading} is given two meanings.")
    return Options(**stated, columns=columns)


def _column(text: str) -> tuple[str, str]:
    heading, _sign, name = text.rpartition("=")
    if not (heading.strip() and name.strip()):
        raise ArgumentTypeError(f"{text!r} is not HEADING=NAME, as in 'Face value=nominal'")
    return heading, name.strip()


def _decimal_mark(text: str) -> str:
    if text not in DECIMAL_MARKS:
        raise ArgumentTypeError(f"{text!r} is neither point nor comma")
    return DECIMAL_MARKS[text]


def problem_line(problem: Problem) -> str:
    place = [
        f"Row {problem.row}" if problem.row else "",
        problem.column and f"column {problem.column}",
    ]
    where = ", ".join(filter(None, place))
    way_out = f" Use {USAGE[problem.option]}." if problem.option else ""
    return f"{where}{': ' if where else ''}{problem.cause}{way_out}"
