"""The close, after which the desk is compared with the model."""

import re
from datetime import date
from typing import NamedTuple

from dateutil.parser import parse

from tests.simulator import checks
from tests.simulator.collisions import note_close
from tests.simulator.desk import REASON, DifferenceError, RefusedError
from tests.simulator.model.tables import BANKS
from tests.simulator.steps.base import Step, is_due
from tests.simulator.steps.reconciling import outside_repo
from tests.simulator.steps.repos import Repay, Start
from tests.simulator.steps.sending import arrears, post_funded, transfer
from tests.simulator.steps.waiting import Decide

SHORT = re.compile(r"On (.+?), .* would be short of Rp([\d,]+) of (\w+)")


class Closed(NamedTuple):
    """What the desk held just before a day closed."""

    day: date
    balances: dict
    portfolio: list


class Close(Step):
    """Settle whatever is due, close the day and check the desk, until a date is open."""

    weight = 6
    can_wait = False
    to: date

    @classmethod
    def draw(cls, story, rng):
        return cls(story.model.tables.open_after(story.model.today, rng.choice((1, 1, 1, 2))))

    def play(self, story):
        model = story.model
        for request in list(story.waiting):
            Decide(request).play(story)
        while model.today < self.to:
            refusals = self._settle_legs(story)
            running = [x for x in model.deals.values() if not x.ending]
            dues = [x.settles_on(model.today, model.tables) for x in running]
            closed = close_to(story, model.tables.open_from(min([self.to, *dues])), refusals)
            settle_differences(story, closed)
            checks.after_close(story, closed)

    def _settle_legs(self, story):
        """Return the desk's refusals."""
        refusals = []
        for step, is_started in ((Start, False), (Repay, True)):
            for name, deal in list(story.model.deals.items()):
                if deal.is_started == is_started and is_due(story, deal):
                    try:
                        _settle(story, step(name), deal.bank)
                    except RefusedError as refusal:
                        refusals.append(refusal)
        return refusals


def close_to(story, to, refusals=()):
    """Return the day that was closed."""
    closed, held = story.model.today, story.desk.get("/portfolio")["items"]
    story.closes.append(Closed(closed, story.desk.balances(), held))
    _keep_for_statements(story)
    try:
        story.desk.post("/day/close", {"to": to, "ahead_of_clock": True})
    except RefusedError as refusal:
        causes = " ".join(map(str, [refusal, *refusals]))
        raise DifferenceError("replies", f"{closed} cannot be closed: {causes}") from None
    story.model.close(to)
    note_close(story, closed)
    return closed


def _settle(story, step, bank):
    """A leg as of an earlier day may need securities then. The deposit that is named must do."""
    named = set()
    while True:
        try:
            return step.play(story)
        except RefusedError as refusal:
            if not (short := SHORT.search(str(refusal))) or short[3] in named:
                raise
        named.add(short[3])
        day = parse(short[1]).date()
        transfer(story, bank, short[3], int(short[2].replace(",", "")), as_of=day)


def _keep_for_statements(story):
    balances = {x: outside_repo(story.last_close.balances, x) for x in BANKS}
    owed = {x: arrears(story, x) for x in BANKS}
    story.statements.close(balances, owed, unsure={bank for bank, _series in story.paid_ahead})


def settle_differences(story, closed):
    for bank in BANKS:
        path = f"/banks/{bank}/payment-differences"
        if items := story.desk.get(path)["items"]:
            checks.books.listed_differences(story, bank, items, closed)
            try:
                post_funded(story, bank, f"{path}/settle", REASON)
            except RefusedError as refusal:
                raise DifferenceError(
                    "differences", f"{items} cannot be settled: {refusal}"
                ) from None
            story.reach("a difference settled")
            story.statements.doubt(bank)
    story.model.edited.clear()
