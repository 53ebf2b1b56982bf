"""The opening book: deals that were running elsewhere, arrears, reprimands and suspensions."""

from datetime import date
from fractions import Fraction

from tests.simulator.desk import REASON, DifferenceError
from tests.simulator.model.facts import Transfer
from tests.simulator.model.repos import Deal, Lot
from tests.simulator.model.sanctions import COUNTS_FOR
from tests.simulator.model.tables import BANKS, BILLION, DAY, MILLION, TERMS
from tests.simulator.steps.base import NothingToDoError, Step, draw_lots, pick
from tests.simulator.steps.repos import draw_bank
from tests.simulator.steps.sending import asked_for, post_once


class BringIn(Step):
    """Bring in one deal, on the story's first day or as a row that was forgotten then."""

    weight = 1.5
    name: str
    bank: str
    facility: str
    value_date: date
    maturity: date
    rate: str
    lots: dict
    price: str
    off_by: int
    """How far the stated first leg is from what the formulas give, in rupiah."""
    twice: bool

    @classmethod
    def draw(cls, story, rng):
        tables, today = story.model.tables, story.model.today
        facility = rng.choice(list(TERMS))
        currency = TERMS[facility].currency
        value_date = tables.open_from(today - rng.choice((0, 1, 3, 7, 30)) * DAY, currency)
        ends = max(today + rng.choice((0, 1, 2, 4, 9)) * DAY, value_date + DAY)
        return cls(
            story.new_name("d"),
            draw_bank(story, rng, facility),
            facility,
            value_date,
            tables.open_from(ends, currency),
            rng.choice(("5.25", "6.1")),
            draw_lots(story, rng, facility),
            rng.choice(("97.5", "101.25")),
            rng.choice((0, 0, 7)) * (currency == "IDR"),
            rng.random() < 0.2,
        )

    def play(self, story):
        model = story.model
        traded = min(self.value_date, model.today)
        lots = {
            x: Lot(n * BILLION, Fraction(self.price), Fraction(4)) for x, n in self.lots.items()
        }
        terms, dates = model.tables.terms(self.facility, traded), (self.value_date, self.maturity)
        deal = Deal(0, self.bank, self.facility, terms, traded, *dates, Fraction(self.rate), lots)
        row = {"reference": self.name, "bank": self.bank, "facility": self.facility}
        row |= asked_for(story, self.facility, self.lots) | {"rate": self.rate}
        row |= {"trade_date": traded, "value_date": dates[0], "maturity_date": dates[1]}
        row["securities"] = [{"series": x} | vars(lot) for x, lot in lots.items()]
        if terms.currency == "MYR":
            deal.first_leg, deal.fx_rate = row["amount"], row.setdefault("fx_rate", 3490)
        else:
            deal.first_leg = deal.rupiah_first_leg(model.tables) + self.off_by
            row |= {"first_leg": deal.first_leg} if self.off_by else {}
        post_once(story, "/opening-deals", {"items": [row]}, twice=self.twice)
        deal.number = story.desk.rows("deals.Deal").get(label=self.name).pk
        model.bring_in(self.name, deal)
        story.reach(f"a deal brought in {'paid' if deal.is_started else 'unpaid'}")


class BringInArrears(Step):
    weight = 0.5
    name: str
    bank: str
    amount: int

    @classmethod
    def draw(cls, story, rng):
        name = story.new_name("t")
        return cls(name, rng.choice(list(BANKS)), story.names * MILLION)

    def play(self, story):
        today = story.model.today
        row = {"bank": self.bank, "kind": "arrears", "date": today - DAY, "amount": self.amount}
        post_once(story, "/opening-sanctions", {"items": [row]}, twice=True)
        entry = story.desk.last_transfer(self.bank, "IDR")
        made = Transfer(self.bank, entry, today, "IDR", -self.amount, is_adjustment=True)
        story.model.entries[self.name] = made


class BringInSanctions(Step):
    """A bank's past: some failures, perhaps a suspension after them, and the failures since."""

    bank: str
    before: list
    suspension: date | None
    since: list

    @classmethod
    def draw(cls, story, rng, bank=None):
        today, tables = story.model.today, story.model.tables
        if rng.random() < 0.4:  # These grow six months old during the story.
            days = [today - COUNTS_FOR + rng.randint(-1, 8) * DAY for _ in range(rng.randint(1, 4))]
            return cls(bank, [], None, sorted(map(str, days)))
        first = tables.open_from(today - rng.choice((1, 3, 20)) * DAY)
        before = [first - n * DAY for n in (6, 2, 1)][rng.choice((0, 0, 1, 3)) :]
        since = [x for n in range(rng.randint(0, 3)) if (x := first + (n + 1) * DAY) < today]
        return cls(bank, [*map(str, before)], first, [*map(str, since)])

    def play(self, story):
        model, first = story.model, self.suspension
        days, record = [*self.before, *self.since], model.records[self.bank]
        rows = [{"bank": self.bank, "kind": "reprimand", "date": day} for day in days]
        rows += [{"bank": self.bank, "kind": "suspension", "date": first}] * bool(first)
        post_once(story, "/opening-sanctions", {"items": rows}, twice=True)
        record.brought_in += map(date.fromisoformat, days)
        if first:
            record.announced[first - DAY] = first, model.tables.open_after(first, 4)
            record.brought_in_suspensions.add(first - DAY)
            record.alone |= {first - DAY} if len(self.before) < 3 else set()
        model.count_failures(self.bank)


class LiftOldReprimand(Step):
    weight = 0.5
    bank: str
    day: date

    @classmethod
    def draw(cls, story, rng):
        records = story.model.records
        return cls(*pick(rng, ((x, day) for x in BANKS for day in records[x].brought_in)))

    def play(self, story):
        days = story.model.records[self.bank].brought_in
        if self.day not in days:
            raise NothingToDoError
        standing = story.desk.get(f"/banks/{self.bank}/sanctions")["reprimands"]
        number = next(x["id"] for x in standing if x["date"] == str(self.day) and not x["deal_id"])
        body = {"sanction": "reprimand", "number": number} | REASON
        story.desk.post(f"/banks/{self.bank}/lifts", body)
        days.remove(self.day)
        story.model.count_failures(self.bank)


class StrikeOutSuspension(Step):
    """Strike out a suspension from the opening book, even one that is over or lifted."""

    weight = 1
    bank: str
    day: date

    @classmethod
    def draw(cls, story, rng):
        return cls(*pick(rng, ((x, day) for x in BANKS for day in _open_to_striking(story, x))))

    def play(self, story):
        model, record = story.model, story.model.records[self.bank]
        if self.day not in _open_to_striking(story, self.bank):
            raise NothingToDoError
        offered = story.desk.get(f"/banks/{self.bank}/sanctions")["open_to_striking"]
        if not (number := next((x["id"] for x in offered if x["date"] == str(self.day)), None)):
            raise DifferenceError("sanctions", f"The desk does not offer this step: {self}.")
        body = {"sanction": "suspension", "number": number, "strike_out": True} | REASON
        story.desk.post(f"/banks/{self.bank}/lifts", body)
        story.reach("a lifted suspension struck out", self.day in record.lifted)
        before = record.answering
        record.strike_out(self.day)
        model.count_failures(self.bank)
        story.reach("a suspension drawn by striking one out", len(record.answering - before))


def _open_to_striking(story, bank):
    record = story.model.records[bank]
    return sorted(record.brought_in_suspensions & record.answering)
