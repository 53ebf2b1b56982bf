"""What really happened at the desk, and the balances that follow from it.

A correction erases its mistake here. Nothing keeps a running balance or remembers a payment:
each figure is worked out afresh from the facts that are left.
"""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction

from tests.simulator.model.repos import Deal, Ending, Lot, accrued, coupon_on
from tests.simulator.model.sanctions import Failure, Record
from tests.simulator.model.tables import (
    ANNOUNCED_RATE,
    BANKS,
    DAY,
    FIRST_DAY,
    FOREIGN,
    POLICY_RATE,
    SERIES,
    Tables,
    haircut,
)


@dataclass(frozen=True)
class Transfer:
    """A deposit, a withdrawal or an adjustment. The amount is positive if the bank gains."""

    bank: str
    entry: int
    day: date
    """The day that it counts for."""
    asset: str
    amount: Fraction
    kind: str = "transfer"
    """Or it is "holding" or "arrears" from the opening book, or the kind of an adjustment."""
    statement: date | None = None
    """The day of the statement whose difference it books."""


@dataclass(frozen=True)
class Resale:
    bank: str
    entry: int
    day: date
    deal: Deal
    series: str
    nominal: int
    price: int
    proceeds: Fraction


class Model:
    def __init__(self, today):
        self.first_day = self.today = today
        self.tables = Tables()
        self.deals = {}
        self.entries = {}
        """The transfers and resales that stand, by name."""
        self.custody_days = set()
        self.records = {bank: Record(self.tables) for bank in BANKS}
        self.edited = {}
        """The earlier versions of each security that was edited since the last settlement."""
        self.ever_edited = {}
        """The day of each edited series' last edit."""

    # What happens.

    def book(self, name, reply, *, rate=None, amount=None, follows=None):
        """Add a deal. Only its parties, dates and nominals are taken from the desk's reply."""
        facility, tables = reply["facility"], self.tables
        traded, value_date, maturity = (
            date.fromisoformat(reply[x]) for x in ("trade_date", "value_date", "maturity_date")
        )
        terms, lots = tables.terms(facility, traded), {}
        for lot in reply["securities"]:
            series, nominal = lot["series"], int(Fraction(lot["nominal"]))
            security, price = tables.securities[series], tables.price(series, traded)
            lots[series] = Lot(nominal, price, haircut(facility, security, traded))
        rate = rate or (POLICY_RATE + terms.margin if terms.margin else ANNOUNCED_RATE)
        dates = (traded, value_date, maturity)
        deal = Deal(reply["id"], reply["bank"], facility, terms, *dates, rate, lots)
        deal.tender, deal.follows = reply["tender_id"], follows
        deal.first_leg = amount or deal.rupiah_first_leg(tables)
        self.deals[name] = deal
        return deal

    def rebook(self, name, reply, amount):
        old = self.deals[name]
        amount = old.terms.currency in FOREIGN and (amount or old.first_leg)
        new = self.book(name, reply, rate=old.tender and old.rate, amount=amount)
        new.follows, new.is_started = old.follows, old.is_started
        new.paid_on = old.paid_on if new.value_date == old.value_date else new.value_date
        new.undone, new.forgiven = old.undone, old.forgiven
        self._hand_over(old, new)

    def amend(self, old, name, reply, day, amount):
        """The successor has the earlier deal's terms, rate and maturity, and that day's prices."""
        new = self.book(name, reply | {"trade_date": str(day), "value_date": str(day)})
        new.terms, new.rate, new.maturity = old.terms, old.rate, old.maturity
        new.first_leg = amount or new.rupiah_first_leg(self.tables)
        new.follows, new.is_successor, new.is_started, new.paid_on = old, True, True, day
        old.ending = replace(old.repayment(day, self.tables), how="amended", caused_by=new)
        old.undone = None
        return new

    def bring_in(self, name, deal, as_of=None):
        deal.is_stated, deal.is_started = True, deal.value_date < self.today
        deal.brought_in = max(as_of or FIRST_DAY, deal.value_date) if deal.is_started else None
        self.deals[name] = deal

    def restate(self, name, number, amount, as_of, **changes):
        """Rebook a deal from the opening book. Its first leg stands unless its lots change."""
        old = self.deals[name]
        new = self.deals[name] = replace(old, number=number, **changes)
        new.terms = self.tables.terms(new.facility, old.trade_date)
        if as_of and old.brought_in:
            new.brought_in = max(as_of, new.value_date)
        if new.terms.currency in FOREIGN:
            new.first_leg = amount or old.first_leg
        elif new.lots != old.lots:
            new.first_leg = new.rupiah_first_leg(self.tables)
        self._hand_over(old, new)

    def _hand_over(self, old, new):
        if new.bank != old.bank:  # What was undone or forgiven was the other bank's affair.
            new.undone, new.forgiven = None, set()
        for other in self._ended_by(old):
            other.ending.caused_by = new

    def start(self, deal):
        deal.paid_on = min(self.today, deal.due(self.tables))
        deal.is_started, deal.undone = True, None
        if deal.follows and not deal.follows.ending:
            self.end(deal.follows, "repaid")
            deal.follows.ending.caused_by = deal

    def end(self, deal, how, *, early=False, as_of_today=False):
        day = min(self.today, deal.due(self.tables))
        if deal.undone and early and not as_of_today:
            day = min(day, deal.undone.as_of)
        match how:
            case "repaid":
                deal.ending = deal.repayment(day, self.tables)
            case "failed":
                deal.ending = deal.failure(day, self.tables)
            case "withdrawn":
                deal.ending = Ending(how, day)
            case "sold":
                deal.ending = deal.sale(day, self.tables)
                for other in self.deals.values():
                    if other.follows is deal and not other.ending:
                        other.ending = Ending("withdrawn", day, caused_by=deal)
        deal.undone = None
        self.count_failures(deal.bank)

    def undo(self, deal):
        for other in self._ended_by(deal):
            if other.ended("withdrawn"):
                other.ending = None
        deal.undone, deal.ending = deal.ending, None
        self.count_failures(deal.bank)

    def void(self, name):
        for other in self._ended_by(self.deals.pop(name)):
            self.undo(other)

    def resell(self, name, entry, day, deal, series, nominal, price):
        security = self.tables.securities[series]
        is_ex = self._left_coupon(deal, series) > day
        extra = accrued(nominal, security, day, is_ex_coupon=is_ex)
        proceeds = Fraction(nominal * price, 100) + extra
        self.entries[name] = Resale(deal.bank, entry, day, deal, series, nominal, price, proceeds)

    def close(self, to):
        while self.today < to:
            self.today += DAY
            if self.tables.custody:
                self.custody_days.add(self.today)
        for deal in self.deals.values():
            deal.undone = None

    def _ended_by(self, deal):
        return [x for x in self.deals.values() if x.ending and x.ending.caused_by is deal]

    # What securities pay.

    def coupons(self, bank):
        """Return what the bank is owed, by series and date."""
        owed = Counter()
        for series, security, day in self._coupons_so_far():
            left = sum(
                x.nominal(series)
                for x in self.deals_of(bank)
                if self._left_coupon(x, series) == day and x.ending.as_of < day
            )
            owed[series, day] = coupon_on(self._entitled(bank, series, day) + left, security)
        return owed

    def redeemed(self, bank, series):
        """Return the bank's nominal that has been redeemed."""
        day = self.tables.securities[series].maturity
        if day > self.today:
            return 0
        return min(self._entitled(bank, series, day, but_sold=True), self._held(bank, series))

    def desk_coupons(self, bank):
        """Return what the desk is owed on what it bought from the bank, by series and date."""
        owed = Counter()
        for series, security, day in self._coupons_so_far():
            for deal in self.deals_of(bank):
                bought = deal.ended("sold") and deal.ending.as_of < day
                if bought and self._left_coupon(deal, series) != day:
                    owed[series, day] += coupon_on(self._unsold(deal, series, day), security)
        return owed

    def coupon_dates_since(self, deal):
        """Return the dates on which the deal's series have paid since its value date."""
        so_far = self._coupons_so_far()
        return [day for series, _, day in so_far if series in deal.lots and day > deal.value_date]

    def _coupons_so_far(self):
        for series, security in self.tables.securities.items():
            for day in security.coupon_dates:
                if FIRST_DAY < day <= self.today:
                    yield series, security, day

    def _left_coupon(self, deal, series):
        left = deal.ending and deal.ending.coupons_left.get(series)
        return self.tables.securities[series].nearest_coupon(left) if left else date.min

    def _entitled(self, bank, series, day, *, but_sold=False):
        running = [
            x
            for x in self.deals_of(bank)
            if x.is_started
            and (x.brought_in or x.value_date) < day
            and day <= (x.ending.as_of if x.ending else x.due(self.tables))
            and not (but_sold and x.ending and series in x.ending.sold)
        ]
        under_repo = _under_repo(running, series)
        if day not in self.custody_days:
            return under_repo
        # A maturity that was corrected into the past can lie before a sale of that series.
        later = [x.ending for x in self.deals_of(bank) if x.ending and x.ending.as_of >= day]
        sold_since = sum(x.sold.get(series, 0) for x in later) if but_sold else 0
        return max(under_repo, self._held(bank, series, day) - sold_since)

    def _held(self, bank, series, before=date.max):
        """Return all that the bank had of a series as a day began, leaving redemption aside."""
        moved = sum(x.amount for x in self.transfers(bank, series) if x.day < before)
        deals = self.deals_of(bank)
        moved += sum(x.nominal(series) for x in deals if x.brought_in and x.brought_in < before)
        endings = [x.ending for x in deals if x.ending]
        return moved - sum(x.sold.get(series, 0) for x in endings if x.as_of < before)

    def _unsold(self, deal, series, before=date.max):
        resales = [x for x in self._resales(deal.bank) if (x.deal, x.series) == (deal, series)]
        return deal.ending.bought.get(series, 0) - sum(x.nominal for x in resales if x.day < before)

    # The balances, once a day has been closed.

    def cash(self, bank, currency):
        """Return the giro less any arrears, leaving out what securities paid."""
        deals = self.deals_of(bank)
        paid = [x for x in deals if x.is_started and not x.brought_in]
        return (
            sum(x.amount for x in self.transfers(bank, currency))
            + sum(x.first_leg for x in paid if x.terms.currency == currency)
            + sum(x.ending.cash.get(currency, 0) for x in deals if x.ending)
        )

    def holdings(self, bank):
        """Return the nominal in each account. The free one leaves redemption aside."""
        held = {"free": Counter(), "reserved": Counter(), "under_repo": Counter()}
        for series in SERIES:
            for deal in (x for x in self.deals_of(bank) if not x.ending):
                waits = deal.follows and not deal.follows.ending
                own = deal.nominal(series) - (deal.carried(series) if waits else 0)
                held["under_repo" if deal.is_started else "reserved"][series] += own
            in_deals = held["under_repo"][series] + held["reserved"][series]
            held["free"][series] = self._held(bank, series) - in_deals
        return held

    def portfolio(self, *, is_redeemed=False):
        """Return the desk's own nominal, by deal and series."""
        return {
            (deal, series): nominal
            for deal in self.deals.values()
            for series in (deal.ending.bought if deal.ending else ())
            if (self.tables.securities[series].maturity <= self.today) == is_redeemed
            if (nominal := self._unsold(deal, series))
        }

    def desk_cash(self, bank):
        """Return what was bought from a bank has fetched, less its cost and without coupons."""
        redeemed = self.portfolio(is_redeemed=True)
        return (
            sum(nominal for (deal, _), nominal in redeemed.items() if deal.bank == bank)
            + sum(x.proceeds for x in self._resales(bank))
            - sum(x.ending.cost for x in self.deals_of(bank) if x.ending)
        )

    def deals_of(self, bank):
        return [x for x in self.deals.values() if x.bank == bank]

    def transfers(self, bank, asset):
        transfers = (x for x in self.entries.values() if isinstance(x, Transfer))
        return [x for x in transfers if (x.bank, x.asset) == (bank, asset)]

    def _resales(self, bank):
        return [x for x in self.entries.values() if isinstance(x, Resale) and x.bank == bank]

    # An earlier day, as it ended.

    def cash_on(self, bank, currency, day):
        """Return the giro less any arrears, with what securities paid."""
        cash = sum(x.amount for x in self.transfers(bank, currency) if x.day <= day)
        for deal in self.deals_of(bank):
            is_paid = deal.is_started and not deal.brought_in and deal.paid_on <= day
            cash += deal.first_leg if is_paid and deal.terms.currency == currency else 0
            if (ending := deal.ending) and ending.as_of <= day:
                is_deferred = currency == "IDR" and ending.charges and ending.reprimand > day
                cash += ending.cash.get(currency, 0) + (ending.charges if is_deferred else 0)
        if currency == "IDR":
            cash += sum(amount for (_, paid), amount in self.coupons(bank).items() if paid <= day)
            matured = (x for x in SERIES if self.tables.securities[x].maturity <= day)
            cash += sum(self.redeemed(bank, series) for series in matured)
        return cash

    def outside_repo_on(self, bank, series, day):
        """Return what was held less what was under repo, leaving redemption aside."""
        running = [
            x
            for x in self.deals_of(bank)
            if x.is_started and (x.brought_in or x.paid_on) <= day
            if not x.ending or day < x.ending.as_of
        ]
        return self._held(bank, series, day + DAY) - _under_repo(running, series)

    # Sanctions.

    def failures(self, bank):
        """Return the deals whose reprimands stand, in the order in which they failed."""
        failed = [x for x in self.deals_of(bank) if x.ending and x.ending.reprimand]
        standing = (x for x in failed if x.ending.as_of not in x.forgiven)
        return sorted(standing, key=lambda x: x.ending.turn)

    def count_failures(self, bank):
        """Bring the bank's suspensions up to date, and return the failures since the last."""
        failures = [
            Failure(x.ending.as_of, _counts_as(x), 2 if x.terms.is_current else 1)
            for x in self.failures(bank)
        ]
        return self.records[bank].count(failures, self.today)

    @property
    def suspensions(self):
        """The first and last day of each suspension, by the bank and the day of its failure."""
        return {(x, day): to for x in BANKS for day, to in self.records[x].suspensions.items()}


def _under_repo(running, series):
    return sum(x.nominal(series) - x.carried(series) * (x.follows in running) for x in running)


def _counts_as(deal):
    """Under the current rules, several failed legs can be one failure."""
    if deal.terms.is_current and (deal.is_started or deal.facility in ("lending", "financing")):
        return deal.facility, deal.ending.as_of, deal.is_started
    return ("tender", deal.tender) if deal.tender else deal
