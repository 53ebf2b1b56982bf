"""What a run's stories did, added up and printed."""

from collections import Counter

ENOUGH_FOR_EVERY_KIND = 5_000
"""After this many actions, a kind of step that was never done fails the run."""


class Tally:
    def __init__(self):
        self.stories = self.actions = self.failures = 0
        self.done, self.refused, self.reached = Counter(), Counter(), Counter()

    def add(self, outcome):
        self.stories += 1
        self.actions += outcome.actions
        self.failures += bool(outcome.failure)
        self.done.update(outcome.done)
        self.refused.update(outcome.refused)
        self.reached.update(outcome.reached)

    def never_done(self, kinds):
        is_long_enough = self.actions >= ENOUGH_FOR_EVERY_KIND
        return [kind for kind in kinds if is_long_enough and not self.done[kind]]

    def lines(self, kinds, *, seconds):
        yield f"{'Step':<16}{'Done':>8}{'Refused':>9}  Most often for"
        for kind in sorted({*kinds, *self.done}):
            codes = Counter({code: n for (of, code), n in self.refused.items() if of == kind})
            usual = ", ".join(code for code, _n in codes.most_common(2))
            yield f"{kind:<16}{self.done[kind]:>8,}{codes.total():>9,}  {usual}".rstrip()
        yield "\nReached"
        yield from (f"{n:>8,}  {what}" for what, n in sorted(self.reached.items()))
        yield (
            f"\n{self.actions:,} actions in {self.stories:,} stories took {seconds:.0f} s. "
            f"{self.failures} failed."
        )
        if never := self.never_done(kinds):
            yield f"These were never done: {', '.join(never)}."
