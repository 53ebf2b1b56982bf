"""Reversing an entry that stands alone, and booking in the same request what should have been."""

from dataclasses import replace
from datetime import date

from tests.simulator.desk import REASON
from tests.simulator.model.facts import Resale
from tests.simulator.model.tables import BANKS, BILLION, CURRENCIES, FOREIGN, MILLION, SERIES
from tests.simulator.steps.base import Step, draw_earlier_day, find, pick
from tests.simulator.steps.sending import arrears, post_funded

TRANSFERS = ("transfer", "holding")


class Reverse(Step):
    weight = 3
    entry: str

    @classmethod
    def draw(cls, story, rng):
        return cls(_pick_entry(story, rng))

    def play(self, story):
        made = find(story.model.entries, self.entry)
        owed = arrears(story, made.bank)
        _reverse(story, made)
        del story.model.entries[self.entry]
        if self.entry in story.statements.owed_whole:
            story.statements.cancel_arrears(made.bank, -made.amount, owed=owed)
        else:
            story.statements.doubt(made.bank)
        story.reach(f"a reversal: {_kind(made)}")
        story.reach("a booked difference reversed", bool(getattr(made, "statement", None)))


class Replace(Step):
    """The replacement keeps whatever is not given here."""

    weight = 4
    entry: str
    bank: str | None
    asset: str | None
    amount: int | None
    """It is positive if the bank gains, as in the model."""
    as_of: date | None

    @classmethod
    def draw(cls, story, rng):
        name = _pick_entry(story, rng, lambda x: not isinstance(x, Resale))
        made, asset, as_of = story.model.entries[name], None, None
        amount = rng.randint(1, 9) * MILLION * (1 if made.amount > 0 else -1)
        if made.kind in TRANSFERS:
            amount *= (1 if made.asset in FOREIGN else BILLION // MILLION) * rng.choice(
                (1, 1, 1, -1)
            )
            asset = rng.choice(CURRENCIES[:1] if made.asset in CURRENCIES else list(SERIES))
            as_of = draw_earlier_day(story, rng)
        bank = rng.choice([x for x in BANKS if x != made.bank])
        bank, asset, as_of = (x if rng.random() < 0.3 else None for x in (bank, asset, as_of))
        return cls(name, bank, asset, rng.choice((None, amount, amount)), as_of)

    def play(self, story):
        made = find(story.model.entries, self.entry)
        changes = {"bank": self.bank, "asset": self.asset, "amount": self.amount, "day": self.as_of}
        right = replace(made, statement=None, **{x: new for x, new in changes.items() if new})
        instead = {"bank": self.bank, "asset": self.asset, "as_of": self.as_of}
        if self.amount and made.kind in TRANSFERS:
            instead["action"] = "deposit" if self.amount > 0 else "withdrawal"
        if self.amount:
            is_signed = made.kind not in (*TRANSFERS, "arrears")
            instead["amount"] = self.amount if is_signed else abs(self.amount)
        _reverse(story, made, instead)
        entry = story.desk.last_entry(right.bank, right.asset)
        del story.model.entries[self.entry]
        story.model.entries[f"{self.entry}+"] = replace(right, entry=entry)
        for bank in (made.bank, right.bank):
            story.statements.doubt(bank)
        story.reach(f"a replacement: {made.kind}")
        story.reach("a replacement for another bank", bool(self.bank))


class ReplaceResale(Step):
    weight = 2
    entry: str
    nominal: int | None
    price: int | None
    as_of: date | None

    @classmethod
    def draw(cls, story, rng):
        name = _pick_entry(story, rng, lambda x: isinstance(x, Resale))
        changes = (rng.choice((200 * MILLION, BILLION)), 101, draw_earlier_day(story, rng))
        return cls(name, *(rng.choice((None, x)) for x in changes))

    def play(self, story):
        made = find(story.model.entries, self.entry)
        _reverse(story, made, {"nominal": self.nominal, "price": self.price, "as_of": self.as_of})
        entry, day = story.desk.last_entry(made.bank, made.series), self.as_of or made.day
        figures = self.nominal or made.nominal, self.price or made.price
        story.model.resell(self.entry, entry, day, made.deal, made.series, *figures)


def _kind(made):
    return "resale" if isinstance(made, Resale) else made.kind


def _pick_entry(story, rng, wanted=bool):
    """Pick the kind first, or nearly all would be deposits."""
    named = {
        x: made for x, made in story.model.entries.items() if isinstance(x, str) and wanted(made)
    }
    kind = pick(rng, sorted({_kind(made) for made in named.values()}))
    return rng.choice([x for x, made in named.items() if rng.random() < 0.1 or _kind(made) == kind])


def _reverse(story, made, instead=None):
    body = {"entry": made.entry, "instead": instead} | REASON
    post_funded(story, made.bank, f"/banks/{made.bank}/reversals", body)
