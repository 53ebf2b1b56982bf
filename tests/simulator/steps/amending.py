"""Amending a running deal, and amending it again once that is voided."""

from datetime import date
from fractions import Fraction
from math import floor

from tests.simulator.checks.comparing import same
from tests.simulator.desk import REASON, DifferenceError
from tests.simulator.model.tables import BILLION, selling_rate
from tests.simulator.steps.base import Step, draw_earlier_day, draw_lots, find, pick_deal
from tests.simulator.steps.corrections import Void
from tests.simulator.steps.sending import deal_in, post_to


class Amend(Step):
    weight = 9
    deal: str
    name: str
    lots: dict | None
    """In billions. With None, it keeps the deal's series."""
    percent: int
    """The successor has this share of those nominals."""
    as_of: date | None

    @classmethod
    def draw(cls, story, rng):
        today = story.model.today

        def is_running(deal):
            is_between = deal.value_date < today < deal.maturity or deal.undone
            return deal.is_started and not deal.ending and (is_between or rng.random() < 0.03)

        return cls.draw_for(pick_deal(story, rng, is_running), story, rng)

    @classmethod
    def draw_for(cls, name, story, rng):
        deal = story.model.deals[name]
        lots = draw_lots(story, rng, deal.facility) if rng.random() < 0.4 else None
        as_of = draw_earlier_day(story, rng) if rng.random() < 0.15 else None
        return cls(name, story.new_name("d"), lots, rng.choice((30, 60, 90, 100)), as_of)

    def play(self, story):
        model, old = story.model, find(story.model.deals, self.deal)
        whole = {x: n * BILLION for x, n in (self.lots or {}).items()}
        whole = whole or {x: lot.nominal for x, lot in old.lots.items()}
        lots = {x: max(n * self.percent // 10**8, 1) * 10**6 for x, n in whole.items()}
        body = {"securities": [{"series": x, "nominal": n} for x, n in lots.items()]} | REASON
        was_early = old.undone and old.undone.as_of < old.maturity
        day, amount = self.as_of or (old.undone.as_of if was_early else model.today), None
        if old.terms.currency != "IDR":
            rate = selling_rate(day, old.terms.currency)
            amount = min(old.first_leg, floor(sum(lots.values()) * 3 / rate / 4))
        body |= {"amount": amount, "as_of": self.as_of}
        reply = deal_in(story, post_to(story, old, "amend", body))
        new = model.amend(old, self.name, reply, day, amount)
        made = {"first leg": Fraction(reply["figures"]["first_leg"])}
        same("balances", f"The successor of {old.number}", made, {"first leg": new.first_leg})
        if new.first_leg + old.ending.cash[old.terms.currency] > 0:
            raise DifferenceError("balances", f"The amendment of {old.number} paid the bank.")
        if day < model.today:
            story.statements.doubt(old.bank)
        for what, happened in {
            "in all": True,
            "as of an earlier day": day < model.today,
            "in a foreign currency": amount,
            "of a successor": old.is_successor,
            "of a rollover": old.follows and not old.is_successor,
            "of a tender's deal": old.tender,
            "of a deal from the opening book": old.is_stated,
            "after a coupon": model.coupon_dates_since(old),
            "across a month's end": old.value_date.month != day.month,
        }.items():
            story.reach(f"an amendment {what}", bool(happened))

    def sequels(self, story, rng):
        if rng.random() < 0.15:
            yield Void(self.name)
            if self.deal in story.model.deals:
                yield self.draw_for(self.deal, story, rng)
