"""What is left to book of an outside statement, worked out from what really happened."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date

from tests.simulator.model.tables import BANKS, CURRENCIES, SERIES

ASSETS = (*CURRENCIES, *SERIES)


@dataclass
class Statement:
    number: int
    bank: str
    day: date
    stated: dict
    """The giro of each currency, and what is held of each series."""
    as_found: dict | None
    """What was left at the upload, if its day was then open."""
    listed: dict = field(default_factory=dict)
    """The difference that the upload found, by asset. No other can be booked from it."""
    booked: dict = field(default_factory=dict)
    """By asset, the names of the transfers that have booked this figure since the upload."""


class Statements:
    """Where a figure is None, the model cannot tell, and the desk's word is taken."""

    def __init__(self, model):
        self.model, self.uploaded = model, {}
        self.explained = set()
        """Each difference that has a note, by its bank, day, asset and amount."""
        self.closed, self.at_the_close = None, {}
        self.paid_off = Counter()
        """By bank and day, the arrears that booked deposits paid off."""
        self.owed_whole = set()
        """The names of the arrears of which the giro could meet nothing when they came in."""
        self.cash_after = {}
        """Each bank's cash just after the last such deposit."""

    def close(self, balances, arrears, unsure):
        """Keep each balance as the desk had it, and as the facts then gave it."""
        self.closed = day = self.model.today
        self.at_the_close = {
            (bank, asset): (
                balances[bank][asset],
                arrears[bank] if asset == "IDR" else 0,
                None if bank in unsure else self._really(bank, asset, day),
            )
            for bank in BANKS
            for asset in ASSETS
        }

    def pay_off(self, bank, amount):
        key = bank, self.model.today
        if amount and self.paid_off[key] is not None:
            is_first = not self.paid_off[key]
            self.paid_off[key] += amount
            self.cash_after[bank] = self.model.cash(bank, "IDR") if is_first else None

    def cancel_arrears(self, bank, amount, *, owed):
        """What the bank no longer `owed` of them goes back to its giro, the latest paid first."""
        is_latest = self.cash_after.get(bank) == self.model.cash(bank, "IDR") - amount
        paid = [key for key, x in self.paid_off.items() if x and key[0] == bank]
        if not (is_latest and paid):
            self.doubt(bank)
            return
        *earlier, last = paid
        self.paid_off[last] = max(self.paid_off[last] - max(amount - owed, 0), 0)
        self.cash_after[bank] += amount
        for key in earlier:
            self.paid_off[key] = None

    def doubt(self, bank):
        """A correction may have given back what a booked deposit paid off."""
        for key, amount in self.paid_off.items():
            if amount and key[0] == bank:
                self.paid_off[key] = None

    def left(self, bank, asset, day, stated, now):
        """Return the stated balance less the day's true one. `now` is the open day's."""
        balance = now if day == self.model.today else self._put_right(bank, asset)
        if balance is None or stated == balance:
            return None if balance is None else 0
        paid_off = self.paid_off[bank, day] if asset == "IDR" else 0
        return None if paid_off is None else stated - balance - paid_off

    def to_book(self, statement, asset, now):
        """Return what booking an upload would move."""
        if statement.day < (self.closed or statement.day) or self._is_replaced(statement, asset):
            return 0
        left = self.left(statement.bank, asset, statement.day, statement.stated[asset], now)
        if statement.as_found is None:
            return left
        if any(name in self.model.entries for name in statement.booked.get(asset, ())):
            return 0
        if None in (left, statement.as_found[asset]):
            return None
        return left if left == statement.as_found[asset] else 0

    def explain(self, statement, asset):
        self.explained.add((statement.bank, statement.day, asset, statement.listed[asset]))

    def is_explained(self, statement, asset):
        return (statement.bank, statement.day, asset, statement.listed[asset]) in self.explained

    def book(self, statement, asset, name, transfer):
        self.model.entries[name] = transfer
        for each in self._of_its_day(statement):
            if each.stated[asset] == statement.stated[asset]:
                each.booked.setdefault(asset, []).append(name)

    def _of_its_day(self, statement):
        return [
            x for x in self.uploaded.values() if (x.bank, x.day) == (statement.bank, statement.day)
        ]

    def _is_replaced(self, statement, asset):
        if any(x.statement > statement.day for x in self._bookings(statement.bank, asset)):
            return True
        return self._of_its_day(statement)[-1].stated[asset] != statement.stated[asset]

    def _bookings(self, bank, asset):
        return [x for x in self.model.transfers(bank, asset) if x.statement]

    def _put_right(self, bank, asset):
        """Return the last closed day's balance, as if no mistake had been made."""
        balance, arrears, then = self.at_the_close[bank, asset]
        if None in (then, now := self._really(bank, asset, self.closed)):
            return None
        since = [x for x in self._bookings(bank, asset) if x.statement <= self.closed < x.day]
        return max(balance - arrears + now - then, 0) + sum(x.amount for x in since)

    def _really(self, bank, asset, day):
        """An edit leaves payments unsettled, and a matured series leaves the books by degrees."""
        model = self.model
        edited = {series for series, on in model.ever_edited.items() if on >= day}
        if asset in CURRENCIES:
            return None if edited and asset == "IDR" else model.cash_on(bank, asset, day)
        if asset in edited or model.tables.securities[asset].maturity <= day:
            return None
        return model.outside_repo_on(bank, asset, day)
