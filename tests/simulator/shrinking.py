"""Cutting a failed story down to the few steps that it needs."""

import re

from tests.simulator.model.tables import BANKS, SERIES, TERMS


def shrink(steps, difference, replay):
    """Leave out steps for as long as the same check still fails.

    `replay` plays a list of steps afresh. It returns those that were done, and any difference.
    """

    def try_without(left_out):
        nonlocal steps, difference
        # The first step gives the securities, and must stay.
        kept = [steps[0], *(x for x in steps[1:] if not any(x is y for y in left_out))]
        if len(kept) < len(steps):
            done, found = replay(kept)
            if found and (found.check, found.symptom) == (difference.check, difference.symptom):
                steps, difference = done, found

    # Most faults need only one bank and one or two series. Each replay is then much shorter.
    for subject in (*BANKS, *SERIES, *TERMS):
        try_without([x for x in steps if subject in re.findall(r"[\w-]+", str(x))])
    for kind in dict.fromkeys(map(type, steps)):
        try_without([x for x in steps if type(x) is kind])
    size = max(len(steps) // 4, 1)
    while size:
        before = steps
        for end in range(len(before), 1, -size):
            try_without(before[max(end - size, 1) : end])
        size = size // 2 or int(len(steps) < len(before))
    return steps, difference
