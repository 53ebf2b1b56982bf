"""`make simulate`: play seeded stories until enough actions are done, and say what they reached."""

import argparse
import gc
import os
import sys
import time
from collections import deque
from contextlib import ExitStack, suppress
from functools import cache, partial
from itertools import count
from multiprocessing import get_context

from tests.postgres import throwaway_cluster
from tests.simulator.tally import Tally

STORIES_TO_A_NOTE = 10
STORIES_AHEAD = 4


def read_options():
    parser = argparse.ArgumentParser(prog="python -m tests.simulator", description=__doc__)
    add, names = parser.add_argument, {"type": lambda text: text.split(","), "default": []}
    add("--actions", type=int, default=10_000, help="stop after the story that reaches this many")
    add("--seed", type=int, default=1, help="the first story's; each later one takes the next")
    add("--jobs", type=int, default=1, help="processes to play in")
    add("--postgres", action="store_true", help="play on a throwaway PostgreSQL server")
    add("--steps", **names, help="draw only these kinds, such as Sell,Undo, with deals and closes")
    add("--checks", **names, help="run only these checks, such as coupons,balances")
    add("--failures", type=int, default=1, help="stop after this many stories have failed")
    add("--no-shrink", action="store_true", help="print a failed story whole")
    options = parser.parse_args()
    if min(options.actions, options.jobs, options.failures) < 1:
        parser.error("--actions, --jobs and --failures must each be at least 1.")
    return options


def load(options, stack):
    import django

    os.environ.pop("DATABASE_URL", None)  # It may name a real desk.
    if options.postgres:
        os.environ["DATABASE_URL"] = stack.enter_context(throwaway_cluster()).url()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.simulator.settings"
    django.setup()


@cache
def open_desk():
    from tests.simulator.desk import Desk

    desk = Desk()
    gc.freeze()  # The collector would otherwise spend much of the run on Django's own objects.
    gc.set_threshold(50_000)
    return desk


def play(options, seed):
    from tests.simulator.stories import tell

    return tell(open_desk(), seed, options.steps, options.checks, shrinks=not options.no_shrink)


def outcomes(options, stack):
    """Yield each story's outcome in the order of the seeds, whatever the number of jobs."""
    open_desk()
    if options.jobs == 1:
        yield from map(partial(play, options), count(options.seed))
    # Each process is forked with the unused desk, which may be in memory.
    pool, ahead = stack.enter_context(get_context("fork").Pool(options.jobs)), deque()
    for seed in count(options.seed):
        ahead.append(pool.apply_async(play, (options, seed)))
        if len(ahead) > STORIES_AHEAD * options.jobs:
            yield ahead.popleft().get()


def main():
    options, start = read_options(), time.monotonic()
    tally, kinds = Tally(draws_every_kind=not options.steps), []
    with suppress(KeyboardInterrupt), ExitStack() as stack:  # Ctrl-C still prints the tally.
        load(options, stack)
        kinds = kinds_to_draw(options)
        for outcome in outcomes(options, stack):
            tally.add(outcome)
            if outcome.failure:
                print(outcome.failure, end="\n\n", flush=True)
            if tally.stories % STORIES_TO_A_NOTE == 0:
                print(f"Up to seed {outcome.seed}: {tally.actions:,} actions.", file=sys.stderr)
            if tally.actions >= options.actions or tally.failures >= options.failures:
                break
    print(*tally.lines(kinds, seconds=time.monotonic() - start), sep="\n")
    return int(bool(tally.failures or tally.never_done(kinds)))


def kinds_to_draw(options):
    """Refuse a step or a check that does not exist."""
    from tests.simulator import checks, steps

    drawn = [name for name, kind in steps.KINDS.items() if kind.weight]
    for given, known in ((options.steps, drawn), (options.checks, checks.NAMES)):
        if unknown := sorted(set(given) - set(known)):
            sys.exit(f"{', '.join(unknown)} is not one of {', '.join(known)}.")
    return options.steps or drawn


if __name__ == "__main__":
    sys.exit(main())
