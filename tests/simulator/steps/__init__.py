"""Each kind of step: how it is drawn, and what it does to the desk and then to the model.

To add a kind, subclass `Step` in one of these modules, or in a new one that is imported here.
"""

from tests.simulator.steps import (
    ahead,
    amending,
    books,
    closing,
    corrections,
    edits,
    opening,
    reconciling,
    replacing,
    repos,
    waiting,
)
from tests.simulator.steps.base import KINDS

__all__ = [
    "KINDS",
    "ahead",
    "amending",
    "books",
    "closing",
    "corrections",
    "edits",
    "opening",
    "reconciling",
    "replacing",
    "repos",
    "waiting",
]
