from argparse import ArgumentParser
from functools import partial
from typing import Any

from django.core.management import CommandError

from deals.desk.tables.people import roles_that_fill
from deals.files.opening import OPENING_TABLES, deposit_holdings, plan_holdings, plan_opening
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import Edit, plan_import, store
from deals.files.tables.inputs import Options, TableFile
from deals.files.tables.reading import ReadFile

# ruff: noqa: N999 (Django names a command after its module)
from deals.files.tables.table import Table, skipped_in_words
from deals.management.base import iso_date
from deals.management.reading import FileCommand
from deals.models.inputs import OpeningFileInputs
from deals.queries.opening import in_words, since_then
from deals.staff.models import Role, User

CHECKS_BETWEEN_REPORTS = 1000
DRY_RUN = "Dry run: nothing was stored."
NAMES = [*TABLES, "holdings", *OPENING_TABLES]


class Command(FileCommand):
    help = "Import a table from CSV, TSV, XLSX, XLS, ODS, JSON or ICS: all of its rows or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("table", metavar="TABLE", choices=NAMES, help=", ".join(NAMES))
        add("file", metavar="FILE", help="- for standard input")
        add("--user", metavar="NAME", help="who asks; without one, a table is stored at once")
        add("--date", type=iso_date, help="for rows that state none; opening rows count from it")
        add("--currency", type=str.upper, help="for rows that state none")
        add("--calendar", help="for rows that state none")
        add("--fractions", action="store_true", help="0.06 means 6%%")
        super().add_arguments(parser)
        add("--skip-conflicts", action="store_true", help="leave out rows that disagree")

    def handle(self, *args: Any, **options: Any) -> None:
        name, is_dry = options["table"], options["dry_run"]
        table, self.accepted = TABLES.get(name), options["accept_warnings"]
        roles = roles_that_fill(table.model) if table else [Role.OPERATOR]
        file, stated, user = self.open(options, roles)
        if table:
            self._table(table, file, stated, by=user, is_dry=is_dry)
        elif not (user or is_dry):
            raise CommandError("Say who makes this change: --user NAME, with the role operator.")
        elif name == "holdings":
            self._holdings(file, stated, by=None if is_dry else user)
        else:
            self._opening(name, file, stated, by=None if is_dry else user)

    def _table(
        self, table: Table, file: TableFile, stated: Options, *, by: User | None, is_dry: bool
    ) -> None:
        def progress(verb: str, done: int, total: int) -> None:
            self.remark(f"{verb} {done:,} of {total:,} rows")

        def line(edit: Edit) -> str:
            cells = ", ".join(filter(None, plan.cells(edit)))
            return f"{'Changed' if edit.before else 'New'}, row {edit.row}: {cells}"

        plan = plan_import(table, file, stated, by=by, progress=partial(progress, "Checked"))
        self._report(plan)
        if is_dry:
            self.announce(*self.listed(plan.new, line), *self.listed(plan.changed, line))
            self.announce(f"{plan.summary()} {DRY_RUN}")
            return
        store(plan, by=by, accepted=self.accepted, progress=partial(progress, "Wrote"))
        waits = f" Request {plan.approval} waits for a supervisor: nothing is stored until then."
        self.announce(plan.summary() + (waits if plan.approval else ""))

    def _holdings(self, file: TableFile, stated: Options, *, by: User | None) -> None:
        self._report(plan := plan_holdings(file, stated))
        if not by:
            rows = [f"Row {n}: {x.bank}, {x.asset}, {x.amount:f}" for n, x in plan.deposits.items()]
            self.announce(*self.listed(rows), f"{len(rows):,} to deposit. {DRY_RUN}")
            return
        plan, request = deposit_holdings(file, stated, by=by, accepted=self.accepted)
        self.refuse_problems(plan)
        done, waiting = len(plan.deposits) - len(plan.waiting), len(plan.waiting)
        summary = f"{done:,} deposited, {waiting:,} waiting for a supervisor"
        self.announce(f"{summary}: {request}." if request else f"{summary}.")

    def _opening(self, name: str, file: TableFile, stated: Options, *, by: User | None) -> None:
        def checked(done: int) -> None:
            if not done % CHECKS_BETWEEN_REPORTS:
                self.remark(f"Checked {done:,}")

        self._report(found := plan_opening(OPENING_TABLES[name], file, stated, progress=checked))
        if not (plan := found.plan) or not plan.parts:
            self.announce("There is nothing new to bring in.")
            return
        inputs, outcome = OpeningFileInputs.read(plan.act.inputs), DRY_RUN
        totals = f"{in_words(inputs)} {since_then(inputs)}".strip()
        if by:
            request = found.send(by=by, seen=plan.digest, accepted=self.accepted)
            outcome = f"Request {request} waits for a supervisor: nothing is booked until then."
        self.announce(f"{totals} {outcome}")

    def _report(self, found: ReadFile) -> None:
        self.announce(*found.how_read)
        self.refuse_problems(found)
        self.announce(*self.listed(skipped_in_words(found.skipped, in_full=not self.most)))
        self.note(*self.listed(found.notes))
        self.warn(*self.listed(found.warnings))
