"""What the desk needs of its libraries' versions. `make test-lowest` runs this on the oldest."""

import tomllib
from datetime import date
from pathlib import Path

import pytest

from deals.reference.default_holidays import published
from tests import newest

PROJECT = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def test_jakarta_is_closed_for_the_collective_leave_of_2027():
    leave = ("02-05", "03-09", "03-12", "03-15", "03-25", "05-18", "05-19", "12-24")
    holidays = ("01-05", "03-11", "05-17", "08-15", "12-26")  # Estimates had these otherwise.
    wanted = {("jakarta", date.fromisoformat(f"2027-{day}")) for day in leave + holidays}
    assert wanted - published([2027]).keys() == set()


@pytest.mark.parametrize("name", ["gunicorn", "waitress"])
def test_a_library_whose_private_parts_are_used_has_an_upper_bound(name):
    (requirement,) = [x for x in PROJECT["dependencies"] if x.startswith(name)]
    assert ",<" in requirement


def test_the_newest_run_holds_back_no_library_of_the_product(tmp_path, monkeypatch):
    steps = []
    monkeypatch.setattr("subprocess.call", lambda step: steps.append(step) or 0)
    assert newest.install("python3", tmp_path)
    asked = [str(x) for x in steps[1]]
    assert [x for x in asked if "<" in x] == []
    assert "gunicorn>=25.1; sys_platform != 'win32'" in asked
    pinned = {x.partition("==")[0] for x in (tmp_path / "pins.txt").read_text().split()}
    assert "pytest" in pinned
    assert [x for x in PROJECT["dependencies"] if x.partition(">")[0] in pinned] == []
