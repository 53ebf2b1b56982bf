import sys
from argparse import ArgumentParser
from getpass import getpass
from typing import Any

from django.contrib.auth.password_validation import validate_password
from django.core.exceptions import ValidationError
from django.core.management import CommandError
from django.db import transaction

from deals.management.base import DeskCommand
from deals.staff import audit, authenticators
from deals.staff.audit import AuditAction
from deals.staff.models import ROLE_FIELDS, AuditKind, Role, User
from deals.staff.tokens import issue_token, revoke_token


class Command(DeskCommand):
    help = "Add or change a user. Asks for a password, or reads it from standard input."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        parser.add_argument(
            "--role",
            action="append",
            choices=Role.values,
            help="repeatable; together they replace the user's roles",
        )
        instead = parser.add_argument_group("instead of setting a password")
        instead.add_argument("--token", action="store_true", help="print a new API token")
        instead.add_argument("--revoke-tokens", action="store_true", help="revoke all their tokens")
        parser.add_argument(
            "--remove-authenticator", action="store_true", help="for one who has lost their phone"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        user = self.find_or_start(options["name"], options["role"])
        sets_password = not (options["token"] or options["revoke_tokens"])
        try:
            user.full_clean()
            if sets_password:
                validate_password(password := self.ask_password(), user)
                user.set_password(password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from error
        with transaction.atomic():
            if sets_password and user.pk:
                audit.record(
                    AuditKind.ACCESS, AuditAction.PASSWORD_CHANGED, actor=None, subject=user
                )
            user.save()
            if sets_password:
                authenticators.unlock(user, by=None)
            if options["remove_authenticator"]:
                authenticators.remove_authenticator(user, by=None)
            for token in user.tokens.all() if options["revoke_tokens"] else ():
                revoke_token(token)
            secret = issue_token(user) if options["token"] else None
        revoked = " Their tokens are revoked." if options["revoke_tokens"] else ""
        self.stdout.write(secret or f"Saved {user}: {', '.join(user.roles)}.{revoked}")

    def find_or_start(self, name: str, roles: list[str] | None) -> User:
        user = User.objects.filter(username=name).first()
        if not user:
            if not roles:
                raise CommandError(
                    f"There is no user {name}. To add one, give at least one --role."
                )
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
