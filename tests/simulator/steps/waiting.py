"""Requests that wait while other things happen.

A request changes nothing until it is approved. So its step stops when the desk sets it aside, and
is played again at the approval, against the model as it then stands.
"""

from tests.simulator.desk import (
    REASON,
    AsksAnotherError,
    DifferenceError,
    LeftWaitingError,
    RefusedError,
)
from tests.simulator.steps.base import NothingToDoError, Step, find, pick


class Ask(Step):
    """Play a step, and leave any request that it makes waiting."""

    name: str
    step: Step

    def play(self, story):
        try:
            with story.desk.requests(left_waiting=True):
                self.step.play(story)
        except LeftWaitingError as left:
            story.waiting[self.name] = self.step, left.request


class Decide(Step):
    weight = 4
    can_wait = False
    request: str
    decision: str = "approve"

    @classmethod
    def draw(cls, story, rng):
        return cls(pick(rng, story.waiting), rng.choice(["approve"] * 6 + ["reject", "take-back"]))

    def play(self, story):
        step, request = find(story.waiting, self.request)
        if not story.desk.rows("deals.Approval").get(pk=request.number).is_waiting:
            story.reach("a request that waited: replaced by a later one")
        elif self.decision != "approve" or not self._is_approved(story, step, request):
            entries = story.desk.rows("ledger.Entry")
            before, decision = entries.count(), self.decision.replace("approve", "reject")
            story.desk.decide(request.number, decision, REASON if decision == "reject" else None)
            if entries.count() != before:
                raise DifferenceError("replies", f"A request that was not approved posted: {step}.")
            story.reach(f"a request that waited: {decision}")
        del story.waiting[self.request]

    def _is_approved(self, story, step, request):
        try:
            with story.desk.requests(resumed=request):
                step.play(story)
        except RefusedError:
            story.reach("a request that waited: refused as stale")
            return False
        except (AsksAnotherError, NothingToDoError):  # The model cannot say what it would now do.
            return False
        story.reach("a request that waited: approve")
        return True
