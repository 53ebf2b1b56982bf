"""Holding the outlook and the what-if to account."""

from collections import Counter
from fractions import Fraction

from tests.simulator import checks
from tests.simulator.checks.comparing import same
from tests.simulator.desk import DifferenceError, RefusedError
from tests.simulator.model.tables import BANKS, FOREIGN, SERIES, has_a_rate, selling_rate
from tests.simulator.steps.base import NothingToDoError, Step, find, is_due
from tests.simulator.steps.closing import close_to, settle_differences
from tests.simulator.steps.repos import Fail, Repay, Sell, Start
from tests.simulator.steps.sending import arrears, transfer
from tests.simulator.steps.waiting import Decide

SEN = Fraction(1, 100)


class FollowOutlook(Step):
    """Take an outlook, bring exactly what it asks when it asks, and do no new business."""

    weight = 3
    can_wait = False
    days: int
    empties: bool
    """The giros are emptied first, or few banks would be short."""
    one_sen_less: bool
    """Each amount first comes one sen short, which must not be enough."""
    fails: str | None
    """This deal fails first, so that its charges are still to be debited."""

    @classmethod
    def draw(cls, story, rng):
        due = [
            x
            for x, deal in story.model.deals.items()
            if deal.terms.is_current and is_due(story, deal)
        ]
        fails = rng.choice([None, *due])
        return cls(rng.choice((1, 1, 2, 3)), rng.random() < 0.7, rng.random() < 0.5, fails)

    def play(self, story):
        for request in list(story.waiting):
            Decide(request).play(story)
        if self.fails:
            (Sell if find(story.model.deals, self.fails).is_started else Fail)(self.fails).play(
                story
            )
        for bank in BANKS if self.empties else ():
            for currency, held in story.desk.get(f"/banks/{bank}/balances")["giro"].items():
                if Fraction(held):
                    transfer(story, bank, currency, -Fraction(held))
        story.may_fund = False
        try:
            Following(story, self.days, SEN * self.one_sen_less).to_the_end()
        finally:
            story.may_fund = True


class Following:
    def __init__(self, story, days, kept_back):
        self.story, self.kept_back, self.brought = story, kept_back, Counter()
        self.outlook = story.desk.get(f"/outlook?days={days}")
        self.last_line = story.desk.rows("ledger.Line").latest("pk").pk

    def to_the_end(self):
        story, model = self.story, self.story.model
        while True:
            self._settle_the_day()
            self._compare()
            if str(model.today) == self.outlook["end_date"]:
                return
            day = model.tables.open_after(model.today)
            lacking = self._bring(day, "before_opening", less=self.kept_back)
            closed = close_to(story, day)
            self._check_the_charges(lacking)
            self._bring(day, "before_opening")
            entries = story.desk.rows("ledger.Entry").count()
            story.may_fund = True
            settle_differences(story, closed)
            story.may_fund = False
            checks.after_close(story, closed)
            if story.desk.rows("ledger.Entry").count() != entries:
                return  # A wrong payment was put right, which is new business.

    def _bring(self, day, column, *, less=0):
        """Return the giros that had to bring anything."""
        giros = []
        for row in (x for x in self.outlook["short"] if x["date"] == str(day)):
            giro = row["bank"], row["currency"]
            if (lacking := Fraction(row[column]) - self.brought[giro]) > 0:
                giros.append(giro)
                self.brought[giro] += lacking - less
                if lacking > less:
                    transfer(self.story, *giro, lacking - less)
        return giros

    def _check_the_charges(self, lacking):
        day = str(self.story.model.today)
        charges = (x for x in self.outlook["items"] if x["kind"] in ("penalty", "price-fall"))
        for giro in {(x["bank"], x["currency"]) for x in charges if x["date"] == day}:
            wanted, found = self.kept_back * (giro in lacking), arrears(self.story, giro[0])
            same("outlook", "Arrears after the charges", {giro: found}, {giro: wanted})
            self.story.reach("an outlook one sen short of a charge", bool(wanted))

    def _settle_the_day(self):
        today = self.story.model.today
        lacking = self._bring(today, "amount", less=self.kept_back)
        refused, wanted = self._settle(), set(lacking if self.kept_back else ())
        if refused != wanted:
            message = f"On {today}, legs were refused for {refused}, and not for {wanted}."
            raise DifferenceError("outlook", message)
        self.story.reach("an outlook one sen short of a leg", len(wanted))
        self.story.reach("an outlook funded exactly", len(lacking))
        self._bring(today, "amount")
        if refused := self._settle():
            raise DifferenceError("outlook", f"On {today}, what was asked fell short: {refused}.")

    def _settle(self):
        """Go round for as long as anything settles. Return the giros that cannot pay."""
        while True:
            refused, actions = set(), self.story.desk.actions
            deals = sorted(self.story.model.deals.items(), key=lambda x: x[1].is_started)
            for name, deal in deals:
                try:
                    if is_due(self.story, deal):
                        (Repay if deal.is_started else Start)(name).play(self.story)
                except RefusedError as refusal:
                    if refusal.code != "insufficient_funds":
                        raise NothingToDoError from None  # It needs a correction first.
                    refused.add((deal.bank, deal.terms.currency))
            if self.story.desk.actions == actions:
                return refused

    def _compare(self):
        today, foretold = str(self.story.model.today), Counter()
        for x in (x for x in self.outlook["items"] if x["date"] <= today):
            foretold[x["date"], x["bank"], x["currency"], x["kind"]] += Fraction(x["amount"])
            self.story.reach(f"an outlook's {x['kind']} confirmed", x["date"] == today)
        posted = self.story.desk.cash_posted(after=self.last_line)
        same("outlook", "A giro's movement", posted, foretold, ("the ledger has", "the outlook"))


class WhatIf(Step):
    """Ask what a move would do, really enter the moved prices, and then put them back."""

    weight = 1
    can_wait = False
    points: str
    percent: str

    @classmethod
    def draw(cls, story, rng):
        return cls(rng.choice(("-30", "-7.125", "0", "2.5")), rng.choice(("-4.5", "0", "12")))

    def play(self, story):
        moved = self._figures(story, f"?price_move={self.points}&fx_move={self.percent}")
        if not moved or not has_a_rate(story.model.today, "CNY"):
            raise NothingToDoError
        self._enter(story, Fraction(self.points), Fraction(self.percent))
        same("what_if", "Exposure", self._figures(story), moved, ("it is", "the what-if was"))
        self._enter(story, 0, 0)
        story.reach(
            "a what-if with a shortfall",
            any(x for (_, of), x in moved.items() if of == "shortfall"),
        )

    def _figures(self, story, query=""):
        return {
            (row["deal_id"], name): Fraction(row[name] or 0)
            for row in story.desk.get(f"/exposure{query}")["items"]
            for name in ("cover", "shortfall", "collateral_value", "giro_effect_of_sale")
        }

    def _enter(self, story, points, percent):
        day, tables = story.model.today, story.model.tables
        prices = (
            {"date": day, "series": x, "price": tables.price(x, day) + points} for x in SERIES
        )
        story.desk.load("prices", *prices)
        rates = (
            {
                "date": day,
                "currency": x,
                "selling_rate": selling_rate(day, x) * (100 + percent) / 100,
            }
            for x in FOREIGN
        )
        story.desk.load("fx-rates", *rates)
