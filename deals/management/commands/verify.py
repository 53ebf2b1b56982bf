from typing import Any

from django.core.management import CommandError

from deals.management.base import DeskCommand
from deals.queries.verification import verify


class Command(DeskCommand):
    help = "Check the whole ledger, and that the deals agree with it."

    def handle(self, *args: Any, **options: Any) -> None:
        findings = verify()
        self.warn(*findings.warnings)
        if faults := [*findings.problems, *findings.lasting]:
            raise CommandError("\n".join(["The ledger is not sound.", *faults]))
        self.stdout.write(f"The ledger is sound: {findings}.")
