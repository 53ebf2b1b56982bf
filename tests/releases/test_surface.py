"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from tests.releases.surface import NEEDS, surface

RELEASED = sorted((Path(__file__).parents[1] / "fixtures").glob("*.surface"))


def breaks(released, present):
    """What has gone, and what a released thing newly demands."""
    gone = {line for line in released - present if not line.startswith(NEEDS)}
    demands = {line for line in present - released if line.startswith(NEEDS)}
    return gone | {x for x in demands if x.removeprefix(NEEDS).split(" :: ")[0] in released}


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)
def test_nothing_released_is_gone_or_newly_needed(path):
    assert breaks(set(path.read_text().splitlines()), set(surface())) == set()


def test_the_comparison_notices_a_loss_and_a_demand_but_not_an_addition():
    released = set(RELEASED[0].read_text().splitlines())
    lost, demand = "command import :: --dry-run", "needs command init :: --date"
    added = {"command new", "needs command new :: file", "command init :: --new"}
    assert breaks(released, released - {lost} | {demand} | added) == {lost, demand}
