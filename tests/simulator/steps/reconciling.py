"""Reconciling a statement, and booking its differences."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction

from tests.simulator.checks.comparing import same
from tests.simulator.desk import DifferenceError, RefusedError
from tests.simulator.model.facts import Transfer
from tests.simulator.model.tables import BANKS, BILLION, MILLION, SERIES
from tests.simulator.steps.base import NothingToDoError, Step
from tests.simulator.steps.corrections import Reverse
from tests.simulator.steps.sending import FUNDS


class Reconcile(Step):
    """Upload a bank's balances, of the open day or the last closed one, with some of them changed.

    Each booked difference is then a transfer named after this step and its asset.
    """

    weight = 2.5
    name: str
    bank: str
    of_the_close: bool
    changes: dict
    twice: bool

    @classmethod
    def draw(cls, story, rng):
        assets = {"IDR", rng.choice([*SERIES, *FUNDS])}
        changes = {
            x: rng.choice((-1, 1, 2, 5)) * (MILLION if x == "MYR" else BILLION)
            for x in sorted(assets)
        }
        of_the_close = bool(story.last_close) and rng.random() < 0.6
        bank, twice = rng.choice(list(BANKS)), rng.random() < 0.4
        return cls(story.new_name("t"), bank, of_the_close, changes, twice)

    def play(self, story):
        desk, model = story.desk, story.model
        if self.of_the_close and not story.last_close:
            raise NothingToDoError
        day = story.last_close.day if self.of_the_close else model.today
        balances = story.last_close.balances if self.of_the_close else desk.balances()
        stated = Counter({key[1:]: x for key, x in balances.items() if key[0] == self.bank})
        changes = {x: n for x, n in self.changes.items() if stated[x, _account(x)] + n >= 0}
        if model.may_have_paid_arrears(self.bank, day):
            changes.pop("IDR", None)
            stated.pop(("IDR", "giro"), None)
        if not changes:
            raise NothingToDoError
        stated.update({(asset, _account(asset)): n for asset, n in changes.items()})
        rows = [
            {"bank": self.bank, "asset": asset, "account": account, "balance": amount}
            for (asset, account), amount in stated.items()
        ]
        path = self._upload(story, day, rows)
        found = desk.get(f"{path}/differences")["items"]
        differences = {x["asset"]: Fraction(x["difference"]) for x in found}
        same("reconciling", f"{self.bank}'s difference on {day}", differences, changes)
        left = {x: model.left_to_book(self.bank, x, day, n) for x, n in changes.items()}
        offered = {x["asset"]: Fraction(x["to_book"]) for x in found}
        same("reconciling", f"What is left to book of {self.bank}'s {day}", offered, left)
        desk.post(f"{path}/book")
        for asset, amount in left.items():
            if amount:
                made = (self.bank, desk.last_transfer(self.bank, asset), model.today, asset, amount)
                model.entries[f"{self.name}.{asset}"] = Transfer(*made, statement=day)
        story.reach(f"a statement of {'a closed' if self.of_the_close else 'the open'} day booked")
        story.reach("a difference that was partly put right before", left != changes)
        if self.twice:
            again = self._upload(story, day, rows)
            with suppress(RefusedError):
                desk.post(f"{again}/book")
                raise DifferenceError("reconciling", f"A statement of {day} was booked twice.")

    def sequels(self, story, rng):
        booked = [x for x in story.model.entries if str(x).startswith(f"{self.name}.")]
        return [Reverse(rng.choice(booked))] if booked and rng.random() < 0.3 else []

    def _upload(self, story, day, rows):
        result = story.desk.post("/reconciliations", {"date": day, "balances": rows})
        return f"/reconciliations/{result['id']}"


def _account(asset):
    return "giro" if asset in FUNDS else "held"
