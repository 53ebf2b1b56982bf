import secrets
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.core.management import CommandError, call_command

from deals.core.clock import jakarta_date
from deals.ledger.days import find_business_date
from deals.management.base import DeskCommand, port_number
from deals.management.server import serve
from deals.sample import build_sample_desk
from deals.staff.access import store_password
from deals.staff.authenticators import unlock
from deals.staff.models import Role, User


class Command(DeskCommand):
    help = "Build a sample desk on first use, and serve it on loopback. No real desk is touched."
    needs_desk = False
    serves = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=port_number, default=8000, help="default: %(default)s")
        parser.add_argument("--password", help="for all its users (default: a random one)")
        parser.add_argument("--reset", action="store_true", help="build the sample desk afresh")

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.IS_DEMO:
            raise CommandError("This would open the real desk. Run it as: repodesk demo")
        if options["reset"]:
            for path in settings.DATA_DIR.glob("repodesk.sqlite3*"):
                path.unlink()
        self.announce(f"Preparing the sample desk in {settings.DATA_DIR}")
        call_command("migrate", verbosity=0, interactive=False)
        if not find_business_date():
            build_sample_desk(today=jakarta_date(), report=lambda step: self.announce(f"  {step}"))
        password = options["password"] or secrets.token_hex(6)
        for user in User.objects.filter(username__in=Role.values):
            store_password(user, password)
            unlock(user, by=None)

        def show_sign_in(address: str) -> None:
            self.announce(
                f"\nOpen {address}\nUsers: {', '.join(Role.values)}\nPassword: {password}\n"
                "Its banks, and its recent prices and rates, are made up. Ctrl+C stops it."
            )

        serve("127.0.0.1", options["port"], announce=show_sign_in)
