"""What every kind of step shares, and how one picks what to act on."""

from dataclasses import dataclass

from tests.simulator.model.tables import DAY, FIRST_DAY, SERIES, TERMS

KINDS = {}


class NothingToDoError(Exception):
    """A step has nothing to act on, perhaps because the step that made it was left out."""


class Step:
    """Its fields are plain values, so that a story can be printed, and played with steps left out.

    `draw` makes one at random. `play` changes the model only after the desk has agreed.
    """

    weight = 0
    """How often it is drawn. A step with no weight only opens a story."""
    can_wait = True
    """It sends one instruction, and so can be played again when that is approved."""

    def __init_subclass__(cls):
        dataclass(frozen=True, repr=False)(cls)
        KINDS[cls.__name__] = cls

    def __str__(self):
        fields = [f"{name}={x}" for name, x in vars(self).items() if x not in (None, False)]
        return " ".join([type(self).__name__, *fields]).replace("'", "")

    @classmethod
    def draw(cls, story, rng):
        raise NotImplementedError

    def play(self, story):
        raise NotImplementedError

    def sequels(self, story, rng):
        """Return the steps that a user would be likely to take next."""
        return []


def pick(rng, choices):
    if not (choices := list(choices)):
        raise NothingToDoError
    return rng.choice(choices)


def pick_deal(story, rng, wanted):
    """Favour the deals that were corrected or have seen a coupon, so that trouble piles up."""
    model = story.model
    weights = {
        name: 4 ** ((name in story.corrected) + bool(model.coupon_dates_since(deal)))
        for name, deal in model.deals.items()
        if wanted(deal)
    }
    if not weights:
        raise NothingToDoError
    return rng.choices(list(weights), list(weights.values()))[0]


def find(things, name):
    if name not in things:
        raise NothingToDoError
    return things[name]


def draw_earlier_day(story, rng):
    """Return a day of the story or, less often, one before it."""
    day = story.model.today - rng.choice((1, 1, 2, 3, 5, 8)) * DAY
    return max(day, story.model.first_day if rng.random() < 0.8 else FIRST_DAY)


def is_due(story, deal):
    today = story.model.today
    return not deal.ending and deal.settles_on(today, story.model.tables) == today


def draw_lots(story, rng, facility):
    kinds = {"sharia": ["sukuk"], "accd": ["sukuk", "bond"]}.get(TERMS[facility].open_to)
    eligible = [x for x, kind in SERIES.items() if not kinds or kind in kinds]
    soon = story.model.today + 9 * DAY
    lasting = [x for x in eligible if story.model.tables.securities[x].maturity > soon]
    if lasting and rng.random() < 0.7:  # The others are mostly refused.
        eligible = lasting
    return {
        x: rng.randint(1, 10)
        for x in rng.sample(eligible, min(rng.choice((1, 1, 2)), len(eligible)))
    }
