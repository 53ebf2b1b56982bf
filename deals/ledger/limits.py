"""The limits on a line and its balance. A plan and a posting both ask here, so they agree."""

from decimal import Decimal

from django.utils.translation import gettext as _

from calculations.money import MAX_AMOUNT
from deals.core import currencies, formats
from deals.core.refusal import Refusal
from deals.ledger.chart import AccountKind, is_overdrawn, natural
from deals.ledger.drafts import DraftLine
from deals.reference.models import Bank

MAX_BALANCE = 90 * MAX_AMOUNT
"""In minor units, this is just inside a signed 64-bit integer."""


def balance_after(bank: Bank, line: DraftLine, balance: Decimal) -> Decimal:
    after = balance + line.amount
    if abs(line.amount) > MAX_AMOUNT:
        message = _("%(amount)s is over the limit of %(limit)s for one amount. Split it.")
        amount, limit = (formats.quantity(x, line.asset) for x in (abs(line.amount), MAX_AMOUNT))
        raise Refusal("amount_too_large", message, amount=amount, limit=limit)
    if abs(after) > MAX_BALANCE:
        message = _("This would take an account of %(bank)s past the limit of %(limit)s.")
        limit = formats.quantity(MAX_BALANCE, line.asset)
        raise Refusal("balance_too_large", message, bank=bank, limit=limit)
    if is_overdrawn(line.kind, after):
        raise _shortage(bank, line, natural(line.kind, balance))
    return after


def _shortage(bank: Bank, line: DraftLine, held: Decimal) -> Refusal:
    if line.kind == AccountKind.GIRO:
        code = "insufficient_funds"
        message = _(
            "%(bank)s's %(asset)s giro holds %(held)s and %(needed)s is needed. "
            "Fund the giro first."
        )
    else:
        code = "insufficient_holding"
        message = _(
            "%(bank)s has %(held)s of %(asset)s free and %(needed)s is needed. "
            "Lower the nominal or deposit more of the series."
        )
    return Refusal(
        code,
        message,
        bank=bank,
        asset=currencies.name_of(line.asset),
        held=formats.quantity(held, line.asset),
        needed=formats.quantity(abs(line.amount), line.asset),
    )
