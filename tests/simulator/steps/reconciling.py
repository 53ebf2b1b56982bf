"""Uploading a statement, and booking its differences then or later."""

from collections import Counter
from dataclasses import replace
from fractions import Fraction

from tests.simulator.checks.comparing import same
from tests.simulator.model.facts import Transfer
from tests.simulator.model.statements import ASSETS, Statement
from tests.simulator.model.tables import BANKS, BILLION, CURRENCIES, FOREIGN, MILLION
from tests.simulator.steps.base import NothingToDoError, Step, find, pick
from tests.simulator.steps.books import Withdraw
from tests.simulator.steps.opening import BringInArrears
from tests.simulator.steps.replacing import Reverse
from tests.simulator.steps.sending import arrears


class Upload(Step):
    """A bank's balances, of the open day or the last closed one, with some of them changed."""

    weight = 3
    can_wait = False
    name: str
    bank: str
    of_the_close: bool
    changes: dict
    corrects: str | None = None
    """An earlier upload, whose day and balances this one starts from."""

    @classmethod
    def draw(cls, story, rng):
        changes = {
            x: rng.choice((-1, 0, 1, 2, 5)) * (MILLION if x in FOREIGN else BILLION)
            for x in sorted({"IDR", rng.choice(ASSETS)})
        }
        if (recent := _recent(story)) and rng.random() < 0.4:
            name = rng.choice(recent)
            bank = story.statements.uploaded[name].bank
            return cls(story.new_name("s"), bank, False, rng.choice(({}, changes)), name)
        of_the_close = bool(story.last_close) and rng.random() < 0.65
        return cls(story.new_name("s"), rng.choice(list(BANKS)), of_the_close, changes)

    def play(self, story):
        desk, statements, today = story.desk, story.statements, story.model.today
        if self.of_the_close and not story.last_close:
            raise NothingToDoError
        day = story.last_close.day if self.of_the_close else today
        if self.corrects:
            if self.corrects not in _recent(story):
                raise NothingToDoError
            day = statements.uploaded[self.corrects].day
        balances = desk.balances() if day == today else story.last_close.balances
        own = outside_repo(balances, self.bank)
        start = statements.uploaded[self.corrects].stated if self.corrects else own
        stated = {x: max(start[x] + self.changes.get(x, 0), 0) for x in ASSETS}
        rows = [{"asset": x, "balance": amount} for x, amount in stated.items()]
        rows += [
            {"asset": asset, "account": account, "balance": amount}
            for (bank, asset, account), amount in balances.items()
            if bank == self.bank and account not in ("giro", "held")
        ]
        body = {"date": day, "balances": [{"bank": self.bank} | row for row in rows]}
        number = desk.post("/reconciliations", body)["id"]
        left = {x: statements.left(self.bank, x, day, stated[x], own[x]) for x in ASSETS}
        statement = Statement(number, self.bank, day, stated, left if day == today else None)
        statements.uploaded[self.name] = statement
        listed = _listed(story, statement)
        found = {x: Fraction(item["difference"]) for x, item in listed.items()}
        statement.listed = dict(found)
        put_in = {x: stated[x] - own[x] for x in ASSETS}
        if statements.paid_off[self.bank, day] != 0:
            found["IDR"] = put_in["IDR"]
            story.reach("a statement of a day whose booked deposit paid arrears")
        same("reconciling", f"{self.bank}'s difference on {day}", found, put_in)
        _check(story, statement, _to_book(story, statement, ASSETS))
        story.reach("a corrected statement", bool(self.corrects and self.changes))
        story.reach(
            "a difference that was partly put right before",
            any(left[x] not in (None, put_in[x]) for x in ASSETS),
        )

    def sequels(self, story, rng):
        return [Book(story.new_name("t"), self.name)] if rng.random() < 0.6 else []


class Book(Step):
    """Book all that is left. Each difference is then a transfer named after this and its asset."""

    weight = 2.5
    name: str
    upload: str

    @classmethod
    def draw(cls, story, rng):
        uploads = _recent(story) if rng.random() < 0.9 else story.statements.uploaded
        return cls(story.new_name("t"), pick(rng, uploads))

    def play(self, story):
        desk, statements = story.desk, story.statements
        statement = find(statements.uploaded, self.upload)
        bank, expected = statement.bank, _to_book(story, statement, statement.listed)
        _check(story, statement, expected)
        owed = arrears(story, bank)
        request = desk.post(f"/reconciliations/{statement.number}/book")
        for moved in desk.get(f"/events/{request['event_id']}")["inputs"]["transfers"]:
            asset, amount = moved["asset"], Fraction(moved["amount"])
            if (due := expected.get(asset, 0)) is not None:
                same("reconciling", f"What was booked for {bank}", {asset: amount}, {asset: due})
            story.reach(
                f"a booking that the model {'took on trust' if due is None else 'foretold'}"
            )
            made = Transfer(bank, desk.last_entry(bank, asset), story.model.today, asset, amount)
            made = replace(made, statement=statement.day)
            statements.book(statement, asset, f"{self.name}.{asset}", made)
        statements.pay_off(bank, owed - arrears(story, bank))
        is_open = statement.day == story.model.today
        story.reach(f"a statement of {'the open' if is_open else 'a closed'} day booked")

    def sequels(self, story, rng):
        booked = [x for x in story.model.entries if str(x).startswith(f"{self.name}.")]
        return [Reverse(rng.choice(booked))] if booked and rng.random() < 0.25 else []


class Explain(Step):
    """A note holds for the same difference in every upload of its day."""

    weight = 0.7
    can_wait = False
    upload: str
    asset: str

    @classmethod
    def draw(cls, story, rng):
        name = pick(rng, _recent(story))
        return cls(name, pick(rng, story.statements.uploaded[name].listed))

    def play(self, story):
        statement = find(story.statements.uploaded, self.upload)
        body = {
            "differences": [find(_listed(story, statement), self.asset)["id"]],
            "note": "Known.",
        }
        story.desk.post(f"/reconciliations/{statement.number}/explain", body)
        story.statements.explain(statement, self.asset)


class OweAndReconcile(Withdraw):
    """Empty a giro, so that a booked deposit pays off arrears, and then cancel some of them."""

    weight = 0.7
    can_wait = False

    @classmethod
    def draw(cls, story, rng):
        return cls(story.new_name("t"), rng.choice(list(BANKS)), "IDR")

    def sequels(self, story, rng):
        debts = [replace(BringInArrears.draw(story, rng), bank=self.bank) for _ in range(2)]
        yield from debts
        uploads = [
            Upload(story.new_name("s"), self.bank, of_the_close, {"IDR": BILLION})
            for of_the_close in rng.choice(([False], [True], [True, False]))
        ]
        yield from uploads
        yield Book(story.new_name("t"), uploads[-1].name)
        for each in debts[: rng.randint(0, 2)]:
            yield Reverse(each.name)
            yield replace(
                uploads[0], name=story.new_name("s"), changes={}, corrects=uploads[0].name
            )
        yield Book(story.new_name("t"), uploads[0].name)


def outside_repo(balances, bank):
    """Return a bank's giros and held securities, from all the balances that outsiders see."""
    accounts = {x: "giro" if x in CURRENCIES else "held" for x in ASSETS}
    return Counter({x: balances.get((bank, x, account), 0) for x, account in accounts.items()})


def _recent(story):
    since = story.statements.closed or story.model.today
    return [name for name, x in story.statements.uploaded.items() if x.day >= since]


def _listed(story, statement):
    items = story.desk.get(f"/reconciliations/{statement.number}/differences")["items"]
    return {x["asset"]: x for x in items if x["account"] in ("giro", "held")}


def _to_book(story, statement, assets):
    now = outside_repo(story.desk.balances(), statement.bank)
    return {x: story.statements.to_book(statement, x, now[x]) for x in assets}


def _check(story, statement, expected):
    """A difference that a request holds up is not on offer."""
    listed = _listed(story, statement)
    held_up = {x for x, item in listed.items() if story.waiting and item["status"] == "waiting"}
    known = {x: due for x, due in expected.items() if due is not None and x not in held_up}
    offered = {x: Fraction(item["to_book"]) for x, item in listed.items() if x in known}
    what = f"What is left to book of {statement.bank}'s {statement.day}"
    same("reconciling", what, offered, known)
    noted = {x: bool(item["notes"]) for x, item in listed.items()}
    explained = {x: story.statements.is_explained(statement, x) for x in listed}
    same("reconciling", f"A note on {statement.bank}'s {statement.day}", noted, explained)
