"""The opening securities, and what goes into or out of a book outside any deal."""

from datetime import date
from fractions import Fraction

from tests.simulator.model.tables import BANKS, BILLION, MILLION, SERIES, Security
from tests.simulator.steps.base import NothingToDoError, Step, find, pick
from tests.simulator.steps.sending import FUNDS, entry_of, post_to, transfer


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

    @classmethod
    def draw(cls, story, rng):
        asset = rng.choice([*SERIES, *FUNDS])
        amount = rng.randint(1, 9) * (MILLION if asset == "MYR" else BILLION)
        return cls(story.new_name("t"), rng.choice(list(BANKS)), asset, amount)

    def play(self, story):
        transfer(story, self.bank, self.asset, self.amount, self.name)


class Withdraw(Step):
    """Take out all the cash, so that a sale or a penalty leaves arrears, or half a holding."""

    weight = 4
    name: str
    bank: str
    asset: str

    @classmethod
    def draw(cls, story, rng):
        asset = rng.choice(["IDR", "IDR", rng.choice(list(SERIES))])
        return cls(story.new_name("t"), rng.choice(list(BANKS)), asset)

    def play(self, story):
        balances = story.desk.get(f"/banks/{self.bank}/balances")
        amount = Fraction((balances["giro"] | balances["free"]).get(self.asset, 0))
        amount = amount if self.asset in FUNDS else amount // (2 * BILLION) * BILLION
        if not amount:
            raise NothingToDoError
        transfer(story, self.bank, self.asset, -min(amount, 99 * BILLION), self.name)


class Resell(Step):
    weight = 3
    name: str
    deal: str
    series: str
    nominal: int

    @classmethod
    def draw(cls, story, rng):
        (deal, series), nominal = pick(rng, story.model.portfolio().items())
        name = next(name for name, x in story.model.deals.items() if x is deal)
        return cls(story.new_name("t"), name, series, rng.choice((nominal, 500 * MILLION)))

    def play(self, story):
        deal, price = find(story.model.deals, self.deal), 99
        body = {"series": self.series, "nominal": self.nominal, "price": price}
        entry = entry_of(story, post_to(story, deal, "resales", body))
        story.model.resell(self.name, entry, deal, self.series, self.nominal, price)
