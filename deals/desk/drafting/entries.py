"""The ledger entry behind each step. docs/ledger.md shows them as a table."""

from collections.abc import Mapping
from decimal import Decimal

from calculations import Sale
from calculations.money import IDR, MAX_AMOUNT, ZERO, is_currency
from deals.ledger.chart import AccountKind as Account
from deals.ledger.chart import EntryKind
from deals.ledger.drafts import Draft, DraftLine, credit, debit, draft, move
from deals.ledger.models import Entry
from deals.models import Deal

Carried = Mapping[str, Decimal]
"""This gives, by series, the nominal that passes between two deals without ever being free."""


def deposit(asset: str, amount: Decimal, note: str) -> Draft:
    lines = _from_outside(asset, amount)
    return draft(EntryKind.DEPOSIT, *lines, note=note)


def withdrawal(asset: str, amount: Decimal, note: str) -> Draft:
    lines = reversed(_from_outside(asset, -amount))
    return draft(EntryKind.WITHDRAWAL, *lines, note=note)


def reversal(entry: Entry, reason: str, *, securities: list[DraftLine] | None = None) -> Draft:
    """Draft an entry's opposite.

    If its securities have moved on, `securities` replaces their lines.
    """
    lines = [
        DraftLine(Account(line.account.kind), line.account.asset, -line.amount)
        for line in reversed(entry.lines.select_related("account"))
        if securities is None or is_currency(line.account.asset)
    ]
    return draft(EntryKind.REVERSAL, *lines, *securities or (), note=reason, reverses_id=entry.pk)


def adjustment(account: Account, asset: str, amount: Decimal, reason: str) -> Draft:
    lines = move(asset, amount, out_of=Account.GIRO, into=account)
    return draft(EntryKind.ADJUSTMENT, *lines, note=reason)


def write_off(amount: Decimal, reason: str) -> Draft:
    lines = move(IDR, amount, out_of=Account.ARREARS, into=Account.WRITTEN_OFF)
    return draft(EntryKind.WRITE_OFF, *lines, note=reason)


def payment(kind: EntryKind, amount: Decimal, *, giro: Decimal | None, note: str = "") -> Draft:
    """Draft a coupon or a redemption. If `giro` is given, a negative one can run into arrears."""
    charged = _charged(-amount, giro=-amount if giro is None else giro)
    return draft(kind, debit(Account.OUTSIDE, IDR, amount), *charged, note=note)


def retirement(series: str, nominal: Decimal, *, out_of: Account = Account.FREE) -> Draft:
    """Take redeemed securities off the books. A negative nominal brings them back."""
    lines = move(series, nominal, out_of=out_of, into=Account.OUTSIDE)
    return draft(EntryKind.REDEMPTION, *lines, note=series)


def parts_of(amount: Decimal) -> list[Decimal]:
    """Split what the desk posts by itself, since nobody could be asked to."""
    whole, rest = divmod(amount, MAX_AMOUNT)
    return [MAX_AMOUNT.copy_sign(amount)] * abs(int(whole)) + [rest] * bool(rest)


def desk_coupon(amount: Decimal) -> Draft:
    lines = move(IDR, amount, out_of=Account.SECURITIES_INCOME, into=Account.OUTSIDE)
    return draft(EntryKind.COUPON, *lines)


def disposal(
    kind: EntryKind, series: str, nominal: Decimal, *, proceeds: Decimal, cost: Decimal
) -> Draft:
    """Take securities that the desk bought off the books, when they are redeemed or resold."""
    return draft(
        kind,
        debit(Account.OUTSIDE, IDR, proceeds),
        credit(Account.SECURITIES_BOUGHT, IDR, cost),
        credit(Account.SECURITIES_INCOME, IDR, proceeds - cost),
        *move(series, nominal, out_of=Account.SOLD, into=Account.OUTSIDE),
    )


def reservation(deal: Deal, carried: Carried) -> Draft:
    return draft(EntryKind.RESERVATION, *securities(deal, Account.FREE, Account.RESERVED, carried))


def release(deal: Deal, carried: Carried) -> Draft:
    return draft(EntryKind.RELEASE, *securities(deal, Account.RESERVED, Account.FREE, carried))


def first_leg(deal: Deal, carried: Carried) -> Draft:
    return draft(
        EntryKind.FIRST_LEG,
        debit(Account.RECEIVABLE, deal.currency, deal.first_leg),
        credit(Account.GIRO, deal.currency, deal.first_leg),
        *securities(deal, Account.RESERVED, Account.UNDER_REPO, carried),
    )


def opening(deal: Deal) -> Draft:
    """Draft a first leg that was paid elsewhere. The opening giro already holds its cash."""
    return draft(
        EntryKind.OPENING,
        *move(deal.currency, deal.first_leg, out_of=Account.OUTSIDE, into=Account.RECEIVABLE),
        *securities(deal, Account.OUTSIDE, Account.UNDER_REPO, {}),
    )


def opening_arrears(amount: Decimal, note: str) -> Draft:
    lines = move(IDR, amount, out_of=Account.OUTSIDE, into=Account.ARREARS)
    return draft(EntryKind.OPENING, *lines, note=note)


def second_leg(deal: Deal, fee: Decimal, carried: Carried, *, reserve_carried: bool) -> Draft:
    return draft(
        EntryKind.SECOND_LEG,
        debit(Account.GIRO, deal.currency, deal.first_leg + fee),
        *_receivable_and_fee(deal, fee),
        *securities(deal, Account.UNDER_REPO, Account.FREE, carried),
        *(moved(carried, Account.UNDER_REPO, Account.RESERVED) if reserve_carried else ()),
    )


def outright_sale(deal: Deal, sale: Sale, *, giro: Decimal) -> Draft:
    netted_penalty = sale.penalty if sale.penalty_netted else ZERO
    repaid = _receivable_and_fee(deal, sale.fee)
    if deal.currency != IDR:
        repaid = [
            credit(Account.EXCHANGE_POSITION, IDR, sale.owed - netted_penalty),
            debit(Account.EXCHANGE_POSITION, deal.currency, sale.second_leg),
            *repaid,
        ]
    lines = [
        debit(Account.SECURITIES_BOUGHT, IDR, sale.sale_value),
        *repaid,
        credit(Account.PENALTY_INCOME, IDR, netted_penalty),
        *_charged(sale.owed - sale.sale_value, giro=giro),
    ]
    return draft(
        EntryKind.SALE,
        *sorted(lines, key=lambda line: line.asset),
        *securities(deal, Account.UNDER_REPO, Account.SOLD, {}),
    )


def charge(kind: EntryKind, amount: Decimal, *, giro: Decimal) -> Draft:
    return draft(kind, *_charged(amount, giro=giro), credit(Account.PENALTY_INCOME, IDR, amount))


def collection(amount: Decimal) -> Draft:
    lines = move(IDR, amount, out_of=Account.ARREARS, into=Account.GIRO)
    return draft(EntryKind.COLLECTION, *lines)


def securities(deal: Deal, out_of: Account, into: Account, carried: Carried) -> list[DraftLine]:
    """Move the deal's securities, except for what is carried to or from another deal."""
    own = {lot.series: lot.nominal - carried.get(lot.series, ZERO) for lot in deal.lots}
    return moved(own, out_of, into)


def moved(nominals: Carried, out_of: Account, into: Account) -> list[DraftLine]:
    return [
        line
        for series, nominal in nominals.items()
        for line in move(series, nominal, out_of=out_of, into=into)
    ]


def _from_outside(asset: str, amount: Decimal) -> list[DraftLine]:
    # A giro is the central bank's debt, so it grows by a credit. A holding grows by a debit.
    if is_currency(asset):
        return [debit(Account.OUTSIDE, asset, amount), credit(Account.GIRO, asset, amount)]
    return move(asset, amount, out_of=Account.OUTSIDE, into=Account.FREE)


def _receivable_and_fee(deal: Deal, fee: Decimal) -> list[DraftLine]:
    return [
        credit(Account.RECEIVABLE, deal.currency, deal.first_leg),
        credit(Account.FEE_INCOME, deal.currency, fee),
    ]


def _charged(amount: Decimal, *, giro: Decimal) -> list[DraftLine]:
    """The giro pays what it can and the rest is arrears. A negative charge is a credit."""
    paid = min(amount, giro)
    return [debit(Account.GIRO, IDR, paid), debit(Account.ARREARS, IDR, amount - paid)]
