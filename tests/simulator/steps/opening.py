"""The opening book: running deals, holdings, arrears, reprimands and suspensions."""

from datetime import date
from fractions import Fraction

from tests.simulator.desk import REASON, DifferenceError
from tests.simulator.model.facts import Transfer
from tests.simulator.model.repos import Deal, Lot
from tests.simulator.model.sanctions import COUNTS_FOR
from tests.simulator.model.tables import (
    BANKS,
    BILLION,
    DAY,
    FIRST_DAY,
    FOREIGN,
    MILLION,
    SERIES,
    TERMS,
)
from tests.simulator.steps.base import NothingToDoError, Step, draw_earlier_day, draw_lots, pick
from tests.simulator.steps.repos import draw_bank
from tests.simulator.steps.sending import arrears, asked_for, funded, send_once


class Opening(Step):
    """A part of the opening book, sent on the day that it counts from or later."""

    as_of: date | None
    """With none, it counts from the desk's first day."""
    as_a_file: bool

    @classmethod
    def draw_sending(cls, story, rng):
        days = (None, None, story.model.first_day, story.model.today, draw_earlier_day(story, rng))
        return rng.choice(days), rng.random() < 0.4

    @property
    def counts_from(self):
        return self.as_of or FIRST_DAY

    def send(self, story, table, items, *, rows=None, twice=True):
        """A file has `rows`, where they are not the API's items."""

        def send():
            if self.as_a_file:
                story.desk.load(table, *rows or items, by="ani", as_of=self.as_of)
            else:
                story.desk.post(f"/{table}", {"items": items, "as_of": self.as_of})

        send_once(lambda: funded(story, items[0]["bank"], send), twice=twice)
        if self.counts_from < story.model.today:
            story.reach(f"late {table}, {'with' if self.as_of else 'without'} a stated day")


class BringIn(Opening):
    weight = 2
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
        model, facility = story.model, rng.choice(list(TERMS))
        tables, today, currency = model.tables, model.today, TERMS[facility].currency
        value_date = tables.open_from(today - rng.choice((0, 1, 3, 7, 30)) * DAY, currency)
        ends = today + rng.choice((-2, 0, 1, 2, 4, 9)) * DAY
        return cls(
            *cls.draw_sending(story, rng),
            story.new_name("d"),
            draw_bank(story, rng, facility),
            facility,
            value_date,
            tables.open_from(max(ends, value_date + DAY, model.first_day), currency),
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
        if terms.currency in FOREIGN:
            rate = {"MYR": 3490, "CNY": 2290}[terms.currency]
            deal.first_leg, deal.fx_rate = row["amount"], row.setdefault("fx_rate", rate)
        else:
            deal.first_leg = deal.rupiah_first_leg(model.tables) + self.off_by
            row |= {"first_leg": deal.first_leg} if self.off_by else {}
        del row["securities"]
        listed = [{"series": x} | vars(lot) for x, lot in lots.items()]
        items, rows = [row | {"securities": listed}], [row | lot for lot in listed]
        self.send(story, "opening-deals", items, rows=rows, twice=self.twice)
        deal.number = story.desk.rows("deals.Deal").get(label=self.name).pk
        model.bring_in(self.name, deal, self.counts_from)
        story.reach(f"a deal brought in {'paid' if deal.is_started else 'unpaid'}")


class BringInHoldings(Opening):
    """Each holding is a transfer named after this step, its bank and its asset."""

    weight = 1.5
    name: str
    holdings: list
    amount: int

    @classmethod
    def draw(cls, story, rng):
        as_of, name = cls.draw_sending(story, rng)[0], story.new_name("t")
        holdings = rng.sample([(x, y) for x in BANKS for y in ("IDR", *SERIES)], rng.randint(1, 3))
        # No two steps have the same amount, which the desk would skip as imported before.
        return cls(as_of, True, name, holdings, rng.randint(1, 9) * BILLION + story.names * MILLION)

    @property
    def can_wait(self):
        """On its own day, the smaller rows of a file would be deposited at once."""
        return not self.as_of

    def play(self, story):
        rows = [{"bank": x, "asset": asset, "amount": self.amount} for x, asset in self.holdings]
        self.send(story, "holdings", rows, twice=False)
        for bank, asset in self.holdings:
            entry = story.desk.last_entry(bank, asset)
            made = Transfer(bank, entry, self.counts_from, asset, self.amount, "holding")
            story.model.entries[f"{self.name}.{bank}.{asset}"] = made


class BringInArrears(Opening):
    weight = 0.7
    name: str
    bank: str
    amount: int

    @classmethod
    def draw(cls, story, rng):
        name, bank = story.new_name("t"), rng.choice(list(BANKS))
        return cls(*cls.draw_sending(story, rng), name, bank, (10 + story.names) * MILLION)

    def play(self, story):
        day = self.counts_from
        row = {"bank": self.bank, "kind": "arrears", "date": day - DAY, "amount": self.amount}
        owed = arrears(story, self.bank)
        self.send(story, "opening-sanctions", [row])
        if arrears(story, self.bank) == owed + self.amount:
            story.statements.owed_whole.add(self.name)
        entry = story.desk.last_entry(self.bank, "IDR")
        story.model.entries[self.name] = Transfer(
            self.bank, entry, day, "IDR", -self.amount, "arrears"
        )


class BringInSanctions(Opening):
    """A bank's past: some failures, perhaps a suspension after them, and the failures since.

    Once a bank has one, only a reprimand that was forgotten is added to it.
    """

    weight = 1.5
    bank: str
    reprimands: list
    suspension: date | None

    @classmethod
    def draw(cls, story, rng, bank=None):
        model, bank = story.model, bank or rng.choice(list(BANKS))
        as_of = rng.choice((None, model.first_day, model.first_day))
        start, sending = as_of or FIRST_DAY, (as_of, rng.random() < 0.4)
        if _has_a_past(model.records[bank]):
            return cls(*sending, bank, [str(start - rng.randint(1, 9) * DAY)], None)
        if rng.random() < 0.4:  # These grow six months old during the story.
            oldest = model.first_day - COUNTS_FOR
            days = [oldest + rng.randint(-1, 8) * DAY for _ in range(rng.randint(1, 4))]
            return cls(*sending, bank, sorted(map(str, days)), None)
        first = model.tables.open_from(start - rng.choice((3, 4, 20)) * DAY)
        before = [first - n * DAY for n in (6, 2, 1)][rng.choice((0, 0, 1, 3)) :]
        since = [x for n in range(rng.randint(0, 3)) if (x := first + (n + 1) * DAY) < start]
        return cls(*sending, bank, [*map(str, before + since)], first)

    def play(self, story):
        record = story.model.records[self.bank]
        days = [*map(date.fromisoformat, self.reprimands)]
        if set(days) & set(record.brought_in) or (self.suspension and _has_a_past(record)):
            raise NothingToDoError
        if any(self._repeats(step) for step, _request in story.waiting.values()):
            raise NothingToDoError
        _require_none_undone(record)
        rows = [{"bank": self.bank, "kind": "reprimand", "date": day} for day in days]
        if self.suspension:
            rows.append({"bank": self.bank, "kind": "suspension", "date": self.suspension})
        self.send(story, "opening-sanctions", rows)
        record.brought_in += days
        if self.suspension:
            record.bring_in_suspension(self.suspension)
        _count_again(story, self.bank)

    def _repeats(self, other):
        """The desk skips a row that waits in another request, and the model does not."""
        if other is self or not isinstance(other, BringInSanctions) or other.bank != self.bank:
            return False
        same_suspension = self.suspension and self.suspension == other.suspension
        return same_suspension or set(self.reprimands) & set(other.reprimands)


def _has_a_past(record):
    return record.brought_in or record.brought_in_suspensions


def _require_none_undone(record):
    """No rule says whether a new reprimand brings back a suspension that a lift has undone."""
    if record.brought_in_suspensions - record.answering:
        raise NothingToDoError


def _count_again(story, bank):
    record = story.model.records[bank]
    before = record.answering - record.brought_in_suspensions
    record.keep_the_books_suspensions()
    story.model.count_failures(bank)
    after = record.answering - record.brought_in_suspensions
    story.reach("a recount that changed the desk's own suspensions", before != after)


class ReplaceReprimand(Step):
    """Give a reprimand from the opening book another date, and perhaps another bank."""

    weight = 1
    bank: str
    day: date
    right_bank: str
    right_day: date

    @classmethod
    def draw(cls, story, rng):
        records = story.model.records
        bank, day = pick(rng, ((x, day) for x in BANKS for day in records[x].brought_in))
        right_day = min(day + rng.choice((-200, -3, -1, 2)) * DAY, story.model.first_day - DAY)
        return cls(bank, day, rng.choice((bank, *BANKS)), right_day)

    def play(self, story):
        wrong, right = (story.model.records[x] for x in (self.bank, self.right_bank))
        _require_none_undone(wrong)
        _require_none_undone(right)
        instead = {"bank": self.right_bank, "date": self.right_day}
        _lift_reprimand(story, self.bank, self.day, instead)
        if right is not wrong:
            story.model.count_failures(self.bank)
        right.brought_in.append(self.right_day)
        _count_again(story, self.right_bank)


class ReplaceSuspension(Step):
    """Give a suspension from the opening book other dates, and perhaps another bank."""

    weight = 1
    bank: str
    day: date
    right_bank: str
    first: date
    last: date | None

    @classmethod
    def draw(cls, story, rng):
        bank, day = pick(rng, ((x, day) for x in BANKS for day in _open_to_striking(story, x)))
        first = story.model.records[bank].announced[day][0] - rng.choice((0, 0, 1, 4)) * DAY
        last = rng.choice((None, first + 9 * DAY))
        return cls(bank, day, rng.choice((bank, *BANKS)), first, last)

    def play(self, story):
        wrong, right = (story.model.records[x] for x in (self.bank, self.right_bank))
        if right is not wrong and right.brought_in_suspensions:
            raise NothingToDoError
        instead = {"bank": self.right_bank, "date": self.first, "end_date": self.last}
        _lift_suspension(story, self.bank, self.day, {"instead": instead})
        wrong.strike_out(self.day)
        if right is not wrong:
            story.model.count_failures(self.bank)
        right.bring_in_suspension(self.first, self.last)
        _count_again(story, self.right_bank)


class LiftOldReprimand(Step):
    weight = 0.5
    bank: str
    day: date

    @classmethod
    def draw(cls, story, rng):
        records = story.model.records
        return cls(*pick(rng, ((x, day) for x in BANKS for day in records[x].brought_in)))

    def play(self, story):
        _lift_reprimand(story, self.bank, self.day)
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
        _lift_suspension(story, self.bank, self.day, {"strike_out": True})
        story.reach("a lifted suspension struck out", self.day in record.lifted)
        before = set(record.answering)
        record.strike_out(self.day)
        model.count_failures(self.bank)
        story.reach("a suspension drawn by striking one out", len(record.answering - before))


def _lift_reprimand(story, bank, day, instead=None):
    if day not in (days := story.model.records[bank].brought_in):
        raise NothingToDoError
    standing = story.desk.get(f"/banks/{bank}/sanctions")["reprimands"]
    number = next(x["id"] for x in standing if x["date"] == str(day) and not x["deal_id"])
    body = {"sanction": "reprimand", "number": number, "instead": instead}
    story.desk.post(f"/banks/{bank}/lifts", body | REASON)
    days.remove(day)


def _lift_suspension(story, bank, day, how):
    if day not in _open_to_striking(story, bank):
        raise NothingToDoError
    offered = story.desk.get(f"/banks/{bank}/sanctions")["open_to_striking"]
    if not (number := next((x["id"] for x in offered if x["date"] == str(day)), None)):
        raise DifferenceError("sanctions", f"{bank}'s suspension of {day} cannot be struck out.")
    story.desk.post(
        f"/banks/{bank}/lifts", {"sanction": "suspension", "number": number} | how | REASON
    )


def _open_to_striking(story, bank):
    record = story.model.records[bank]
    return sorted(record.brought_in_suspensions & record.answering)
