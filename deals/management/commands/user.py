import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import transaction

from deals.desk.tables.people import warnings_about
from deals.ledger import locks
from deals.management.base import DeskCommand
from deals.reference.changes import RowChange
from deals.staff import authenticators
from deals.staff.access import issue_token, record_change, revoke_tokens, store_password
from deals.staff.models import ROLE_FIELDS, Role, User


class Command(DeskCommand):
    help = "Add or change a user. Asks for a password, or reads it from standard input."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("name", metavar="NAME")
        add("--role", action="append", choices=Role.values, help="repeatable; replaces their roles")
        add("--remove-authenticator", action="store_true", help="for one who has lost their phone")
        add = parser.add_argument_group("instead of setting a password").add_argument
        add("--token", action="store_true", help="print a new API token")
        add("--revoke-tokens", action="store_true", help="revoke all their tokens")
        add("--activate", action="store_true", help="make an inactive user active again")

    def handle(self, *args: Any, **options: Any) -> None:
        name, roles = options["name"], options["role"]
        alike = User.objects.filter(username__iexact=name).values_list("username", flat=True)
        name = name if name in alike else alike.first() or name
        password, user = None, self.find_or_start(name, roles)
        try:
            user.full_clean()
            is_reactivated = user.pk and options["activate"]
            if not (is_reactivated or options["token"] or options["revoke_tokens"]):
                validate_password(password := self.ask_password(), user)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        with transaction.atomic():
            # The user is read again, since the desk went on while the password was being typed.
            locks.lock_desk()
            user = self.save(name, roles, password=password, activate=options["activate"])
            if options["remove_authenticator"]:
                authenticators.remove_authenticator(user, by=None)
            if options["revoke_tokens"]:
                revoke_tokens(user)
            if options["token"] and not user.is_active:
                self.warn(f"{user} is inactive, so this token will never work. Use --activate.")
            secret = issue_token(user) if options["token"] else None
        self.stdout.write(secret or self.summary(user, has_revoked=options["revoke_tokens"]))

    def save(
        self, name: str, roles: list[str] | None, *, password: str | None, activate: bool
    ) -> User:
        stored, user = User.objects.filter(username=name).first(), self.find_or_start(name, roles)
        user.is_active |= activate
        if stored:
            self.note(*warnings_about([RowChange(stored, user)]))
        user.save()
        if password:
            store_password(user, password)
            if stored:
                record_change(user, by=None)
            authenticators.unlock(user, by=None)
        return user

    def summary(self, user: User, *, has_revoked: bool) -> str:
        roles = [role for role, field in ROLE_FIELDS.items() if getattr(user, field)]
        summary = f"Saved {user}: {', '.join(roles) or 'no role'}."
        if has_revoked:
            summary += " Their tokens are revoked."
        if not user.is_active:
            summary += f" They are inactive. To bring them back: repodesk user {user} --activate"
        return summary

    def find_or_start(self, name: str, roles: list[str] | None) -> User:
        user = User.objects.filter(username=name).first()
        if not (user or roles):
            raise CommandError(f"There is no user {name}. To add one, give at least one --role.")
        if not user:
            user = User(username=name)
            user.set_unusable_password()
        if roles:
            for role, field in ROLE_FIELDS.items():
                setattr(user, field, role in roles)
        return user

    def ask_password(self) -> str:
        if not sys.stdin.isatty():
            if password := sys.stdin.readline().rstrip("\r\n"):
                return password
            raise CommandError("No password came on standard input.")
        try:
            password, again = getpass("Password: "), getpass("Again: ")
        except EOFError:
            raise CommandError("No password was typed.") from None
        if password != again:
            raise CommandError("The two passwords differ. Nothing was saved.")
        return password
