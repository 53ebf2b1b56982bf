"""A median that remembers its rounds, and the ratio of two such, with its spread."""

from statistics import median, quantiles
from typing import NamedTuple


class Median(float):
    def __new__(cls, rounds):
        figure = super().__new__(cls, median(rounds))
        figure.rounds = rounds
        return figure


class Ratio(NamedTuple):
    value: float
    low: float
    high: float

    @classmethod
    def of(cls, above, below):
        """The spread is the middle half of the rounds' own ratios, and always holds the value.

        Both sides of a round ran at nearly the same time, so a slow spell cancels out in its ratio.
        """
        value = above / below
        rounds = [a / b for a, b in zip(above.rounds, below.rounds, strict=True)]
        low, _middle, high = quantiles(rounds) if len(rounds) > 1 else rounds * 3
        return cls(value, min(low, value), max(high, value))

    def __str__(self):
        return f"{self.value:.2f} ({self.low:.2f} to {self.high:.2f})"
