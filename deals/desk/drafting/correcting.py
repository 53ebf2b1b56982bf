"""A correction is checked against the accounts as a whole."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import IDR, ZERO
from deals.core import currencies, formats
from deals.core.refusal import Refusal, Shortfall
from deals.desk.drafting.plans import Plan
from deals.ledger.chart import AccountKind
from deals.models import OPEN_STATES, Deal

MOST_NAMED = 5


@contextmanager
def correcting(plan: Plan) -> Iterator[None]:
    """Check only the net of the acts within against the accounts. No arrears come of them."""
    with plan.as_a_whole() as shortfalls:
        yield
    for (kind, asset), short in shortfalls.items():
        raise (
            _fund(plan, asset, short) if kind == AccountKind.GIRO else _deposit(plan, asset, short)
        )


def _fund(plan: Plan, currency: str, short: Decimal) -> Refusal:
    # A deposit pays off arrears first.
    arrears = plan.before.held(AccountKind.ARREARS, IDR) if currency == IDR else ZERO
    return Refusal(
        "insufficient_funds",
        _("%(bank)s's %(currency)s giro cannot meet this correction. Fund it with %(short)s."),
        bank=plan.bank,
        currency=currencies.name_of(currency),
        short=formats.money(short + arrears, currency),
        shortfall=Shortfall(plan.bank.code, currency, short + arrears),
    )


def _deposit(plan: Plan, series: str, short: Decimal) -> Refusal:
    holders = Deal.objects.filter(bank=plan.bank, state__in=OPEN_STATES, collateral__series=series)
    holders = holders.exclude(pk__in=[act.deal.pk for act in plan.acts if act.deal and act.deal.pk])
    message = _("This correction needs %(short)s more of %(series)s than %(bank)s has free.")
    if named := ", ".join(map(str, holders.order_by("-pk")[:MOST_NAMED])):
        way_out = _("Deposit it, or first free what is pledged in %(deals)s.")
    else:
        way_out = _("Deposit it first.")
    return Refusal(
        "insufficient_holding",
        f"{message} {way_out}",
        bank=plan.bank,
        series=series,
        short=formats.nominal(short),
        deals=named,
        shortfall=Shortfall(plan.bank.code, series, short),
    )
