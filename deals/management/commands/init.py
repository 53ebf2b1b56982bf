from argparse import ArgumentParser, BooleanOptionalAction
from typing import Any

from django.core.management import call_command

from deals import desk
from deals.desk.payments.watching import look_at_every_book
from deals.desk.tables.people import shared_password_warnings
from deals.management.base import DeskCommand, iso_date
from deals.queries.payments.differences import in_words
from deals.staff.models import User


class Command(DeskCommand):
    help = "Create or upgrade a real desk. Safe to repeat."
    needs_desk = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--date", type=iso_date, help="a new desk's first business date (default: today)")
        custody = "pay coupons and redemptions on the banks' free holdings too, as a new desk does"
        add("--custody", action=BooleanOptionalAction, help=custody)

    def handle(self, *args: Any, **options: Any) -> None:
        call_command("migrate", verbosity=0, interactive=False)
        today = desk.set_up_desk(first_date=options["date"], custody=options["custody"])
        self._refresh_holidays()
        for bank, differences in look_at_every_book().items():
            self.warn(*in_words(bank, differences))
        self.stdout.write(f"The desk is ready. Its business date is {today}.")
        self.warn(*shared_password_warnings())
        if options["custody"] is not None:
            self.stdout.write(f"Custody is {'on' if options['custody'] else 'off'}.")
        if options["date"] not in (None, today):
            self.stdout.write("--date applies to a new desk only. Close the day to move the date.")
        if not User.objects.exists():
            self.stdout.write("Next: repodesk user NAME --role admin, then repodesk serve")

    def _refresh_holidays(self) -> None:
        changes, moved = desk.refresh_holidays()
        for change in changes:
            names = " → ".join(row.name for row in (change.before, change.after) if row)
            row = change.row
            self.stdout.write(f"Holiday {change.action.value}: {row.date}, {row.calendar}, {names}")
        for deal, leg, was, now in moved:
            self.warn(f"The {leg} of {deal} now settles on {now}, not {was}.")
