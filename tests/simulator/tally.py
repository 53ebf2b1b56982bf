"""What a run's stories did, added up and printed."""

from collections import Counter

ENOUGH_FOR_EVERY_KIND = 10_000
"""After this many actions, a kind of step or of event that was never done fails the run."""


class Tally:
    def __init__(self, *, draws_every_kind=True):
        self.draws_every_kind = draws_every_kind
        self.stories = self.actions = self.failures = 0
        self.done, self.refused, self.reached = Counter(), Counter(), Counter()
        self.recorded = Counter()

    def add(self, outcome):
        self.stories += 1
        self.actions += outcome.actions
        self.failures += bool(outcome.failure)
        self.done.update(outcome.done)
        self.refused.update(outcome.refused)
        self.reached.update(outcome.reached)
        if self.draws_every_kind:
            self.recorded.update(outcome.recorded)

    def never_done(self, kinds):
        counts = {kind: self.done[kind] for kind in kinds} | self.recorded
        return [x for x, n in counts.items() if not n and self.actions >= ENOUGH_FOR_EVERY_KIND]

    def lines(self, kinds, *, seconds):
        yield f"{'Step':<20}{'Done':>8}{'Refused':>9}  Most often for"
        for kind in sorted({*kinds, *self.done}):
            codes = Counter({code: n for (of, code), n in self.refused.items() if of == kind})
            usual = ", ".join(code for code, _n in codes.most_common(2))
            yield f"{kind:<20}{self.done[kind]:>8,}{codes.total():>9,}  {usual}".rstrip()
        yield "\nReached"
        yield from (f"{n:>8,}  {what}" for what, n in sorted(self.reached.items()))
        yield (
            f"\n{self.actions:,} actions in {self.stories:,} stories took {seconds:.0f} s. "
            f"{self.failures} failed."
        )
        if never := self.never_done(kinds):
            yield f"These were never done: {', '.join(never)}."
