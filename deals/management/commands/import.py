# ruff: noqa: N999 (Django names a command after its module)
from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.core.management import CommandError

from deals.desk.tables.people import roles_that_fill
from deals.files.holdings import deposit_holdings, plan_holdings
from deals.files.opening import OPENING_TABLES, OpeningTable, plan_opening
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import ImportPlan, plan_import, store
from deals.files.tables.inputs import Options, TableFile, row_list
from deals.files.tables.reading import ReadFile
from deals.management.base import DeskCommand, iso_date
from deals.management.reading import (
    add_reading_arguments,
    problem_line,
    read_file,
    stated_options,
    user_in_role,
)
from deals.models.inputs import OpeningFileInputs
from deals.queries.opening import in_words, since_then
from deals.staff.models import Role, User

LISTED = 100
CHECKS_BETWEEN_REPORTS = 1000
NAMES = [*TABLES, "holdings", *OPENING_TABLES]


class Command(DeskCommand):
    help = "Import a table from a CSV, TSV, XLSX, XLS, JSON or ICS file: all of its rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("table", metavar="TABLE", choices=NAMES, help=", ".join(NAMES))
        add("file", metavar="FILE", help="- for standard input")
        add("--user", metavar="NAME", help="who asks; without one, a table is stored at once")
        add(
            "--date",
            type=iso_date,
            help="for rows that state none; opening rows count from it",
        )
        add("--currency", type=str.upper, default="", help="for rows that state none")
        add("--calendar", default="", help="for rows that state none")
        add("--fractions", action="store_true", help="0.06 means 6%%")
        add_reading_arguments(parser)
        add("--skip-conflicts", action="store_true", help="leave out rows that disagree")

    def handle(self, *args: Any, **options: Any) -> None:
        self.most = None if options["verbosity"] > 1 else LISTED
        stated, self.accepted = stated_options(options), options["accept_warnings"]
        name, is_dry = options["table"], options["dry_run"]
        table = TABLES.get(name)
        roles = roles_that_fill(table.model) if table else [Role.OPERATOR]
        user, file = user_in_role(options["user"], roles), read_file(options["file"])
        if not (user or is_dry or table):
            raise CommandError("Say who makes this change: --user NAME, with the role operator.")
        if name == "holdings":
            self._holdings(file, stated, by=None if is_dry else user)
            return
        if name in OPENING_TABLES:
            self._opening(OPENING_TABLES[name], file, stated, by=None if is_dry else user)
            return
        checked = partial(self._progress, "Checked")
        plan = plan_import(TABLES[name], file, stated, by=user, progress=checked)
        self._report(plan)
        if is_dry:
            self._preview(plan)
            self.stdout.write(f"{plan.summary()} Dry run: nothing was stored.")
            return
        store(plan, by=user, accepted=self.accepted, progress=partial(self._progress, "Wrote"))
        waits = f" Request {plan.approval} waits for a supervisor: nothing is stored until then."
        self.stdout.write(plan.summary() + (waits if plan.approval else ""))

    def _holdings(self, file: TableFile, stated: Options, *, by: User | None) -> None:
        self._report(plan := plan_holdings(file, stated))
        if by:
            plan, request = deposit_holdings(file, stated, by=by, accepted=self.accepted)
            self._refuse_problems(plan)
            waiting = len(plan.waiting)
            done = f"{len(plan.deposits) - waiting:,} deposited, {waiting:,} waiting"
            self.stdout.write(f"{done} for a supervisor{f': {request}' if request else ''}.")
            return
        rows = [f"Row {n}: {x.bank}, {x.asset}, {x.amount:f}" for n, x in plan.deposits.items()]
        self._write(self._listed(rows))
        self.stdout.write(f"{len(rows):,} to deposit. Dry run: nothing was stored.")

    def _opening(
        self,
        table: OpeningTable,
        file: TableFile,
        stated: Options,
        *,
        by: User | None,
    ) -> None:
        def checked(done: int) -> None:
            if not done % CHECKS_BETWEEN_REPORTS:
                self.remark(f"Checked {done:,}")

        self._report(found := plan_opening(table, file, stated, progress=checked))
        if not (plan := found.plan) or not plan.parts:
            self.stdout.write("There is nothing new to bring in.")
            return
        inputs = OpeningFileInputs.read(plan.act.inputs)
        totals = f"{in_words(inputs)} {since_then(inputs)}".strip()
        if not by:
            self.stdout.write(f"{totals} Dry run: nothing was stored.")
            return
        request = found.send(by=by, seen=plan.digest, accepted=self.accepted)
        waits = f"Request {request} waits for a supervisor: nothing is booked until then."
        self.stdout.write(f"{totals} {waits}")

    def _report(self, plan: ReadFile) -> None:
        self._write(plan.how_read)
        self._refuse_problems(plan)
        skips = [
            f"Skipped {row_list(rows, in_full=not self.most)}: {why}"
            for why, rows in plan.skipped.items()
        ]
        self._write(self._listed(skips))
        self.note(*self._listed(plan.notes))
        self.warn(*self._listed(plan.warnings))

    def _refuse_problems(self, plan: ReadFile) -> None:
        if plan.problems:
            errors = self._listed([problem_line(problem) for problem in plan.problems])
            raise CommandError("\n".join([f"Nothing was stored from {plan.file_name}.", *errors]))

    def _preview(self, plan: ImportPlan) -> None:
        for word, edits in (("New", plan.new), ("Changed", plan.changed)):
            lines = [
                f"{word}, row {edit.row}: {', '.join(filter(None, plan.cells(edit)))}"
                for edit in edits[: self.most]
            ]
            self._write(self._listed(lines, of=len(edits)))

    def _write(self, lines: list[str]) -> None:
        for line in lines:
            self.stdout.write(line)

    def _listed(self, lines: list[str], *, of: int = 0) -> list[str]:
        listed = lines[: self.most]
        more = (of or len(lines)) - len(listed)
        return [*listed, f"And {more:,} more. Add -v 2 to see them all."] if more else listed

    def _progress(self, verb: str, done: int, total: int) -> None:
        self.remark(f"{verb} {done:,} of {total:,} rows")
