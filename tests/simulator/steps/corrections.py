"""Corrections. Each erases its mistake from the model."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

from tests.simulator.collisions import note_correction
from tests.simulator.desk import REASON
from tests.simulator.model.facts import Transfer
from tests.simulator.model.repos import Lot
from tests.simulator.model.tables import BANKS, BILLION, DAY, MILLION, TERMS
from tests.simulator.steps.base import (
    NothingToDoError,
    Step,
    draw_earlier_day,
    draw_lots,
    find,
    pick,
    pick_deal,
)
from tests.simulator.steps.repos import Propose, Repay, Sell, draw_bank
from tests.simulator.steps.sending import asked_for, deal_in, entry_of, post_funded, post_to


class Void(Step):
    weight = 3
    deal: str

    @classmethod
    def draw(cls, story, rng):
        return cls(pick_deal(story, rng, lambda x: not x.ending))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        post_to(story, deal, "void", REASON)
        note_correction(story, self.deal)
        story.model.void(self.deal)


class Rebook(Step):
    """The replacement takes the name of the deal that it replaces."""

    weight = 4
    deal: str
    tenor: str | None
    lots: dict | None
    bank: str | None = None
    facility: str | None = None

    @classmethod
    def draw(cls, story, rng):
        name = pick_deal(story, rng, lambda x: not (x.ending or x.is_stated))
        deal = story.model.deals[name]
        facility = deal.facility
        if rng.random() < 0.4 and not (deal.tender or deal.follows):
            bank, facility = _draw_parties(story, rng, facility)
            tenor = rng.choice(TERMS[facility].tenors)
            return cls(name, tenor, draw_lots(story, rng, facility), bank, facility)
        tenor = None if deal.tender else rng.choice((None, *TERMS[facility].tenors))
        return cls(name, tenor, rng.choice((None, draw_lots(story, rng, facility))))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        body = asked_for(story, deal.facility, self.lots) | {"tenor": self.tenor} | REASON
        body |= {"bank": self.bank, "facility": self.facility}
        number = _rebook(story, self, body)
        story.model.rebook(self.deal, story.desk.get(f"/deals/{number}"), body.get("amount"))


def _draw_parties(story, rng, facility):
    """Return a bank and a facility of the same currency. Either may be the deal's own."""
    facility = rng.choice([x for x in TERMS if TERMS[x].currency == TERMS[facility].currency])
    return draw_bank(story, rng, facility), facility


def _rebook(story, step, body):
    """Return the number of the replacement, which is the desk's latest deal."""
    deal = story.model.deals[step.deal]
    post_to(story, deal, "rebook", body)
    note_correction(story, step.deal)
    story.reach("a deal moved to another bank", step.bank not in (None, deal.bank))
    story.reach("a deal moved to another facility", step.facility not in (None, deal.facility))
    story.statements.doubt(step.bank)
    return story.desk.rows("deals.Deal").latest("pk").pk


class Restate(Step):
    """Rebook a deal from the opening book, on other stated figures."""

    weight = 2
    deal: str
    rate: str | None
    maturity: date | None
    lots: dict | None
    as_of: date | None
    bank: str | None
    facility: str | None

    @classmethod
    def draw(cls, story, rng):
        name = pick_deal(story, rng, lambda x: x.is_stated and not x.ending)
        deal = story.model.deals[name]
        maturity = max(deal.maturity + rng.choice((-3, -1, 1, 4)) * DAY, deal.value_date + DAY)
        maturity = story.model.tables.open_from(maturity, deal.terms.currency)
        lots, as_of = draw_lots(story, rng, deal.facility), draw_earlier_day(story, rng)
        changes = (rng.choice((None, x)) for x in ("7.3", maturity, lots, as_of))
        parties = rng.choice(((None, None), _draw_parties(story, rng, deal.facility)))
        return cls(name, *changes, *parties)

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        lots = {
            x: Lot(n * BILLION, Fraction(99), Fraction(3)) for x, n in (self.lots or {}).items()
        }
        quotes = [{"series": x, "price": 99, "haircut": 3} for x in lots]
        body = asked_for(story, deal.facility, self.lots) | REASON
        body["stated"] = {"rate": self.rate, "maturity_date": self.maturity, "quotes": quotes}
        body["stated"]["as_of"] = self.as_of
        number = _rebook(story, self, body | {"bank": self.bank, "facility": self.facility})
        story.model.restate(
            self.deal,
            number,
            body.get("amount"),
            self.as_of,
            bank=self.bank or deal.bank,
            facility=self.facility or deal.facility,
            rate=Fraction(self.rate or deal.rate),
            maturity=self.maturity or deal.maturity,
            lots=lots or deal.lots,
        )


class LeftOut(Propose):
    weight = 2.5
    trade_date: date

    @classmethod
    def draw(cls, story, rng):
        model = story.model
        day = model.tables.open_from(max(model.today - rng.randint(1, 7) * DAY, model.first_day))
        if day >= model.today:
            raise NothingToDoError
        proposal = replace(Propose.draw(story, rng), start=rng.random() < 0.75)
        return cls(**vars(proposal), trade_date=day)

    def play(self, story):
        body = self.body(story) | {"trade_date": self.trade_date} | REASON
        reply = deal_in(story, post_funded(story, self.bank, "/left-out-deals", body))
        deal = story.model.book(self.name, reply, amount=body.get("amount"))
        if self.start and deal.value_date <= story.model.today:
            story.model.start(deal)
        note_correction(story, self.name)


class Undo(Step):
    weight = 8
    deal: str

    @classmethod
    def draw(cls, story, rng):
        how = rng.choice(("sold", "sold", "sold", "repaid", "repaid", "failed"))
        return cls(pick_deal(story, rng, lambda x: x.ended(how)))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        post_to(story, deal, "undo", REASON)
        note_correction(story, self.deal)
        story.model.undo(deal)

    def sequels(self, story, rng):
        deal = story.model.deals[self.deal]
        if deal.ending or not deal.is_started or rng.random() < 0.3:
            return []
        return [rng.choice((Sell, Sell, Repay)).draw_for(self.deal, story, rng)]


class Adjust(Step):
    weight = 2
    name: str
    bank: str
    kind: str
    amount: int

    @classmethod
    def draw(cls, story, rng):
        kind = rng.choice(("fee", "penalty", "compensation", "write-off"))
        sign = rng.choice((1, -1)) if kind in ("fee", "penalty") else 1
        return cls(story.new_name("t"), rng.choice(list(BANKS)), kind, sign * 3 * MILLION)

    def play(self, story):
        body = {"kind": self.kind, "asset": "IDR", "amount": self.amount} | REASON
        entry = entry_of(story, story.desk.post(f"/banks/{self.bank}/adjustments", body))
        made = Transfer(self.bank, entry, story.model.today, "IDR", self.amount, self.kind)
        story.model.entries[self.name] = made
        story.reach(f"an adjustment: {self.kind}")


class LiftReprimand(Step):
    weight = 1
    deal: str

    @classmethod
    def draw(cls, story, rng):
        return cls(pick_deal(story, rng, lambda x: x in story.model.failures(x.bank)))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        standing = story.desk.get(f"/banks/{deal.bank}/sanctions")["reprimands"]
        number = find({x["deal_id"]: x["id"] for x in standing}, deal.number)
        body = {"sanction": "reprimand", "number": number} | REASON
        story.desk.post(f"/banks/{deal.bank}/lifts", body)
        deal.forgiven.add(deal.ending.as_of)
        story.model.count_failures(deal.bank)


class LiftSuspension(Step):
    weight = 2
    bank: str
    day: date

    @classmethod
    def draw(cls, story, rng):
        return cls(*pick(rng, story.model.suspensions))

    def play(self, story):
        find(story.model.suspensions, (self.bank, self.day))
        standing = story.desk.get(f"/banks/{self.bank}/sanctions")["suspensions"]
        number = find({x["date"]: x["id"] for x in standing}, str(self.day))
        body = {"sanction": "suspension", "number": number} | REASON
        story.desk.post(f"/banks/{self.bank}/lifts", body)
        story.model.records[self.bank].lifted.add(self.day)
        story.model.count_failures(self.bank)
