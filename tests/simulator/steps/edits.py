"""Edits to the tables."""

from dataclasses import replace
from datetime import date
from fractions import Fraction

from tests.simulator.desk import DifferenceError
from tests.simulator.model.tables import BANKS, BILLION, CITIES, DAY, SERIES, TERMS
from tests.simulator.steps.base import Step


class Edit(Step):
    """An edit to a table, which must post nothing."""

    def play(self, story):
        entries = story.desk.rows("ledger.Entry")
        before = entries.count()
        self.edit(story.desk, story.model)
        if entries.count() != before:
            raise DifferenceError("edits", "An edit to a table posted an entry.")


def edit_security(desk, model, series, **changes):
    old = model.tables.securities[series]
    desk.load_securities(new := replace(old, **changes), over=old)
    model.tables.securities[series] = new
    model.edited.setdefault(series, []).append(old)
    model.ever_edited[series] = model.today


class EditCoupon(Edit):
    weight = 1
    series: str
    coupon: str
    per_year: int | None

    @classmethod
    def draw(cls, story, rng):
        series = rng.choice([x for x, kind in SERIES.items() if kind != "bi-bill"])
        return cls(series, rng.choice(("6", "7.125", "8")), rng.choice((None, None, 2, 4, 12)))

    def edit(self, desk, model):
        per_year = self.per_year or model.tables.securities[self.series].per_year
        edit_security(desk, model, self.series, coupon=Fraction(self.coupon), per_year=per_year)


class EditMaturity(Edit):
    """Move it by a few days, or mistype its year so that it falls in the story, or mend that.

    A move often takes a coupon from the past into the future, or the other way.
    """

    weight = 2
    series: str
    maturity: date

    @classmethod
    def draw(cls, story, rng):
        today, securities = story.model.today, story.model.tables.securities
        shifts = [n * DAY for n in (-4, -3, -2, -1, 1, 2, 3, 4)]
        across_today = [
            (x.series, x.maturity + shift)
            for x in securities.values()
            for day in x.coupon_dates
            for shift in shifts
            if (day <= today) != (day + shift <= today)
        ]
        if across_today and rng.random() < 0.5:
            return cls(*rng.choice(across_today))
        series = rng.choice(list(SERIES))
        maturity = securities[series].maturity
        if rng.random() < 0.5:
            return cls(series, maturity + rng.choice(shifts))
        if maturity.year > today.year + 1:
            return cls(series, today + rng.randint(-2, 4) * DAY)
        return cls(series, maturity + 4018 * DAY)

    def edit(self, desk, model):
        edit_security(desk, model, self.series, maturity=self.maturity)


class EditPrice(Edit):
    weight = 1
    series: str
    day: date
    price: int

    @classmethod
    def draw(cls, story, rng):
        day = story.model.today - rng.randint(0, 3) * DAY
        return cls(rng.choice(list(SERIES)), day, rng.randint(88, 104))

    def edit(self, desk, model):
        desk.load("prices", {"date": self.day, "series": self.series, "price": self.price})
        model.tables.prices[self.series, self.day] = Fraction(self.price)


class EditTerms(Edit):
    """Correct a facility's latest terms or, given a date, add new ones from then."""

    weight = 0.4
    can_wait = False
    facility: str
    since: date | None
    term: str
    value: object

    @classmethod
    def draw(cls, story, rng):
        facility = rng.choice(list(TERMS))
        changes = [("penalty_minimum", 200_000), ("year_days", 365)]
        changes += [("open_to", rng.choice(("sharia", "conventional")))] * 2
        changes += [("margin", Fraction(5, 4))] * bool(TERMS[facility].margin)
        return cls(facility, rng.choice((None, story.model.today)), *rng.choice(changes))

    def edit(self, desk, model):
        row = desk.rows("reference.FacilityTerms").filter(facility__code=self.facility)
        change = {self.term: self.value}
        desk.save(row.latest("date"), **change, **({"date": self.since} if self.since else {}))
        model.tables.change_terms(self.facility, self.since, **change)


class EditBank(Edit):
    weight = 0.6
    bank: str
    column: str
    value: str

    @classmethod
    def draw(cls, story, rng):
        bank = rng.choice(list(BANKS))
        is_sharia = story.model.tables.bank_kinds[bank] == "sharia"
        changes = [
            ("name", story.new_name(f"Bank {bank}")),
            ("blocked", "yes"),
            ("limit", 60 * BILLION),
        ]
        changes += [("kind", "conventional" if is_sharia else "sharia")] * 2
        return cls(bank, *rng.choice(changes))

    def edit(self, desk, model):
        stored = desk.get(f"/banks/{self.bank}")
        row = {"code": self.bank, "name": stored["name"], "kind": stored["kind"], "blocked": "no"}
        desk.load("banks", row := row | {self.column: self.value})
        model.tables.bank_kinds[self.bank] = row["kind"]


class EditHoliday(Edit):
    """Declare a holiday late, or delete it if it is on file."""

    weight = 1
    can_wait = False
    day: date
    city: str

    @classmethod
    def draw(cls, story, rng):
        coming = sorted(x for x in story.model.tables.holidays if x[0] > story.model.today)
        if coming and rng.random() < 0.25:
            return cls(*rng.choice(coming))
        day = story.model.tables.open_after(story.model.today, rng.randint(1, 3))
        return cls(day, CITIES[rng.choice(("IDR", "IDR", *CITIES))])

    def edit(self, desk, model):
        if (self.day, self.city) in model.tables.holidays:
            row = desk.rows("reference.Holiday").get(date=self.day, calendar=self.city)
            desk.save(row, "delete")
        else:
            desk.load("holidays", {"date": self.day, "name": "Day off", "calendar": self.city})
        model.tables.holidays ^= {(self.day, self.city)}


class SetCustody(Edit):
    weight = 0.5
    can_wait = False
    on: bool

    @classmethod
    def draw(cls, story, rng):
        return cls(not story.model.tables.custody)

    def edit(self, desk, model):
        desk.save(desk.rows("reference.DeskSettings").get(), custody=self.on)
        model.tables.custody = self.on
