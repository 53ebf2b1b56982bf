"""What a close tells a desk without custody, so that no bank goes unpaid in silence."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from deals.core import formats
from deals.ledger.balances import open_balances
from deals.ledger.chart import AccountKind
from deals.ledger.models import Account
from deals.queries.agenda import Agenda
from deals.queries.payments.days import PaymentDays
from deals.queries.payments.differences import coming_dues
from deals.reference.models import Bank, DeskSettings

MOST_NAMED = 20


class _WithCustody(PaymentDays):
    def has_custody(self, day: date) -> bool:
        return day > self.today or super().has_custody(day)


def left_to_the_depository(agenda: Agenda, *, until: date) -> list[str]:
    """Name what a close up to `until` does not pay, and the matured holdings that it leaves."""
    if DeskSettings.load().custody:
        return []
    banks = agenda.banks
    unpaid, matured = list(_unpaid(banks, agenda.on, until)), list(_matured(banks, until))
    return [*formats.first_few(unpaid, MOST_NAMED), *formats.first_few(matured, MOST_NAMED)]


def _unpaid(banks: dict[int, Bank], today: date, until: date) -> Iterator[str]:
    sums: defaultdict[tuple[date, str, int], Decimal] = defaultdict(Decimal)
    for dues, of_series in coming_dues(_WithCustody(today), until=until, to_the_desk=False):
        for due in (x for x in of_series if today < x.day <= until and x.owed_on(None)):
            sums[due.day, due.security.series, dues.bank_id] += due.owed_on(None)
    message = _(
        "Custody is off, so the desk does not pay %(bank)s the %(amount)s that its %(series)s "
        "outside a repo earns on %(date)s."
    )
    for (day, series, bank_id), amount in sorted(sums.items()):
        about = {"bank": banks[bank_id], "series": series, "date": formats.day(day)}
        yield message % (about | {"amount": formats.money(amount)})


def _matured(banks: dict[int, Bank], until: date) -> Iterator[str]:
    accounts = Account.objects.filter(kind=AccountKind.FREE, security__maturity_date__lte=until)
    message = _(
        "%(bank)s still holds %(nominal)s of %(series)s, which has matured by %(date)s. "
        "Withdraw it once the depository has redeemed it."
    )
    for _id, bank_id, _kind, series, nominal in sorted(open_balances(accounts)):
        about = {"bank": banks[bank_id], "series": series, "date": formats.day(until)}
        yield message % (about | {"nominal": formats.nominal(abs(nominal))})
