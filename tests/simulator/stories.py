"""Drawing a story from its seed, and playing it."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from random import Random
from traceback import format_exc

from dateutil.relativedelta import relativedelta

from tests.simulator import checks
from tests.simulator.desk import DifferenceError, RefusedError
from tests.simulator.model.facts import Model
from tests.simulator.model.statements import Statements
from tests.simulator.model.tables import BANKS, BILLION, DAY, FIRST_DAY, SERIES, Tables
from tests.simulator.shrinking import shrink
from tests.simulator.steps import KINDS
from tests.simulator.steps.base import NothingToDoError
from tests.simulator.steps.books import Deposit, Securities
from tests.simulator.steps.closing import Close
from tests.simulator.steps.edits import SetCustody
from tests.simulator.steps.opening import BringIn, BringInArrears, BringInSanctions
from tests.simulator.steps.waiting import Ask

MONTH_ENDS = [date(2025, 10, 31), date(2025, 11, 30), date(2025, 12, 31), date(2026, 2, 28)]
STEPS_IN_A_STORY = 150
LEFT_WAITING = 0.25
ALWAYS_DRAWN = ("Close", "Propose")


@dataclass
class Outcome:
    seed: int
    actions: int
    done: Counter
    refused: Counter
    """By the kind of step and the refusal's code."""
    reached: Counter
    recorded: dict
    """The number of events of each of the desk's actions."""
    failure: str = ""


class Story:
    def __init__(self, desk, seed, wanted_checks):
        self.desk, self.seed, self.wanted_checks = desk, seed, wanted_checks
        self.month_end = MONTH_ENDS[seed % len(MONTH_ENDS)]
        self.model = Model(Tables().open_from(self.month_end - (4 + seed // 4 % 5) * DAY))
        self.done, self.refused, self.reached, self.names = [], Counter(), Counter(), 0
        self.corrected, self.half_done = set(), Counter()
        self.statements, self.waiting = Statements(self.model), {}
        """Each request that waits is kept with the step that made it."""
        self.readings = {}
        """Each closed report's lines, as they were first read."""
        self.closes, self.ledger_days = [], {}
        self.posted, self.paid_ahead = {}, set()
        self.may_fund = True
        """A step that is refused for want of cash deposits some, and tries again."""
        desk.reset()
        if self.model.today > FIRST_DAY:
            desk.post("/day/close", {"to": self.model.today, "ahead_of_clock": True})

    @property
    def last_close(self):
        return self.closes[-1] if self.closes else None

    def play(self, some_steps):
        """Return the first difference, if there is one."""
        try:
            for step in some_steps:
                self._play(step)
            checks.at_the_end(self)
        except DifferenceError as difference:
            return difference
        except Exception as error:  # It too must name its seed, and be shrunk.
            return DifferenceError("crashes", format_exc(limit=-6), type(error).__name__)
        return None

    def _play(self, step):
        """A step that changed nothing is not kept. One that was refused may have deposited cash."""
        actions = self.desk.actions
        self.done.append(step)
        try:
            step.play(self)
        except (RefusedError, NothingToDoError) as error:
            if isinstance(step, Close):  # Or its checks would be passed over in silence.
                raise DifferenceError("replies", f"The close stopped: {error!r}") from error
            if isinstance(error, RefusedError):
                self.refused[type(step).__name__, error.code] += 1
                self.reach("an impossible history refused", "would be short" in str(error))
            if self.desk.actions == actions:
                self.done.pop()
            else:
                self.half_done[type(step).__name__] += 1

    def draw(self, kinds):
        """Yield each step once the one before has been played.

        A story favours some kinds and leaves others out, since one even mix seldom goes deep.
        """
        rng = Random(self.seed)
        weights = {x: KINDS[x].weight for x in sorted({*(kinds or KINDS), *ALWAYS_DRAWN})}
        for name in () if kinds else weights.keys() - ALWAYS_DRAWN:
            weights[name] *= Random(f"{self.seed} {name}").choice((0, 1, 1, 2))
        yield from self._opening(rng, may_have_custody=weights.get("SetCustody") or not kinds)
        if weights.get("BringIn"):
            yield from self._opening_book(rng)
        while len(self.done) < STEPS_IN_A_STORY and self.model.today < self.month_end + 20 * DAY:
            (name,) = rng.choices(list(weights), list(weights.values()))
            with suppress(NothingToDoError):
                step = KINDS[name].draw(self, rng)
                if weights.get("Decide") and step.can_wait and rng.random() < LEFT_WAITING:
                    yield Ask(self.new_name("r"), step)
                else:
                    yield step
                    yield from step.sequels(self, rng)
        yield Close(self.model.tables.open_after(self.model.today))

    def _opening(self, rng, *, may_have_custody):
        """Every series pays near the month's end, and some mature just after it."""
        rows = {}
        for series, kind in SERIES.items():
            pays = self.month_end + rng.randint(-4, 6) * DAY
            if kind == "bi-bill":
                rows[series] = ("0", 0, str(pays + rng.choice((4, 60)) * DAY))
            else:
                years = 11 if series == "PBS001" else rng.choice((0, 3, 11))
                maturity = pays + (relativedelta(years=years) if years else 4 * DAY)
                rows[series] = (rng.choice(("6", "6.875")), rng.choice((2, 2, 12)), str(maturity))
        yield Securities(rows)
        if may_have_custody and rng.random() < 0.5:
            yield SetCustody(True)
        nominal = rng.choice((25, 90)) * BILLION  # With less, a correction can outrun a holding.
        for bank in BANKS:
            for series in SERIES:
                yield Deposit(self.new_name("t"), bank, series, nominal)

    def _opening_book(self, rng):
        for _ in range(rng.randint(2, 5)):
            with suppress(NothingToDoError):
                yield BringIn.draw(self, rng)
        for bank in BANKS:
            if rng.random() < 0.5:
                yield BringInSanctions.draw(self, rng, bank)
            if rng.random() < 0.2:
                yield replace(BringInArrears.draw(self, rng), bank=bank)

    def new_name(self, prefix):
        self.names += 1
        return f"{prefix}{self.names}"

    def wants(self, check):
        return not self.wanted_checks or check in self.wanted_checks

    def reach(self, what, count=1):
        self.reached[what] += count


def tell(desk, seed, kinds=(), wanted_checks=(), *, shrinks=True):
    """Draw and play the story of a seed."""
    story = Story(desk, seed, wanted_checks)
    difference = story.play(story.draw(kinds))
    done = Counter(type(step).__name__ for step in story.done) - story.half_done
    outcome = Outcome(
        seed, desk.actions, done, story.refused, story.reached, desk.actions_recorded()
    )
    if not difference:
        return outcome

    def replay(some_steps):
        # The other checks are left out, for speed. Only that of coupons sees what was paid ahead.
        needed = {"differences": [check, "coupons"], "crashes": wanted_checks}
        again = Story(desk, seed, needed.get(check, [check]))
        return again.done, again.play(some_steps)

    steps, check = story.done, difference.check
    if shrinks:
        steps, difference = shrink(steps, difference, replay)
    lines = [
        f"Seed {seed} fails the check of {check}. {difference}",
        f"The story opens on {story.model.first_day:%A %Y-%m-%d}.",
        *map(str, steps),
    ]
    outcome.failure = "\n  ".join(lines)
    return outcome
