"""The opening securities, and what goes into or out of a book outside any deal."""

from datetime import date
from fractions import Fraction

from tests.simulator.model.tables import BANKS, BILLION, DAY, FOREIGN, MILLION, SERIES, Security
from tests.simulator.steps.base import NothingToDoError, Step, draw_earlier_day, find, pick
from tests.simulator.steps.sending import FUNDS, dated, entry_of, post_to, transfer


class Securities(Step):
    """Each series' coupon, coupons a year and maturity as the story opens."""

    rows: dict

    def play(self, story):
        securities = [
            Security(series, Fraction(coupon), per_year, date.fromisoformat(maturity))
            for series, (coupon, per_year, maturity) in self.rows.items()
        ]
        story.desk.load_securities(*securities)
        story.model.tables.securities = {x.series: x for x in securities}


class Deposit(Step):
    weight = 6
    name: str
    bank: str
    asset: str
    amount: int
    as_of: date | None = None

    @classmethod
    def draw(cls, story, rng):
        asset = rng.choice([*SERIES, *FUNDS])
        amount = rng.randint(1, 9) * (MILLION if asset in FOREIGN else BILLION)
        return cls(
            story.new_name("t"), rng.choice(list(BANKS)), asset, amount, _as_of(story, rng, asset)
        )

    def play(self, story):
        transfer(story, self.bank, self.asset, self.amount, self.name, self.as_of)
        story.reach("a deposit as of an earlier day", bool(self.as_of))


class Withdraw(Step):
    """Take out all the cash, so that a sale or a penalty leaves arrears, or half a holding.

    As of an earlier day it takes all that is free, which that day may not have had.
    """

    weight = 5
    name: str
    bank: str
    asset: str
    as_of: date | None = None

    @classmethod
    def draw(cls, story, rng):
        asset = rng.choice(["IDR", rng.choice(list(SERIES))])
        return cls(story.new_name("t"), rng.choice(list(BANKS)), asset, _as_of(story, rng, asset))

    def play(self, story):
        balances = story.desk.get(f"/banks/{self.bank}/balances")
        amount = Fraction((balances["giro"] | balances["free"]).get(self.asset, 0))
        if not (self.asset in FUNDS or self.as_of):
            amount = amount // (2 * BILLION) * BILLION
        if not amount:
            raise NothingToDoError
        transfer(story, self.bank, self.asset, -min(amount, 99 * BILLION), self.name, self.as_of)
        story.reach("a withdrawal as of an earlier day", bool(self.as_of))


class Resell(Step):
    weight = 3
    name: str
    deal: str
    series: str
    nominal: int
    as_of: date | None

    @classmethod
    def draw(cls, story, rng):
        model, as_of = story.model, rng.choice((None, draw_earlier_day(story, rng)))
        held = model.portfolio() | (model.portfolio(is_redeemed=True) if as_of else {})
        (deal, series), nominal = pick(rng, held.items())
        name = next(name for name, x in model.deals.items() if x is deal)
        as_of = as_of and max(as_of, deal.ending.as_of - rng.choice((0, 0, 0, 1)) * DAY)
        return cls(story.new_name("t"), name, series, rng.choice((nominal, 500 * MILLION)), as_of)

    def play(self, story):
        deal, day = find(story.model.deals, self.deal), self.as_of or story.model.today
        body = {"series": self.series, "nominal": self.nominal, "price": 99}
        entry = entry_of(story, post_to(story, deal, "resales", body | dated(self.as_of)))
        story.model.resell(self.name, entry, day, deal, **body)
        story.reach("a resale as of an earlier day", day < story.model.today)


def _as_of(story, rng, asset):
    return draw_earlier_day(story, rng) if asset in SERIES and rng.random() < 0.5 else None
