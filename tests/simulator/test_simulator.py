"""A quick run of the simulator, and the controls that show that it can fail."""

import ast
import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

from tests.simulator.databases import ROOT
from tests.simulator.shrinking import shrink
from tests.simulator.tally import ENOUGH_FOR_EVERY_KIND, Tally


def simulate(*options, source=ROOT):
    """It has a process of its own, since it keeps its database in memory."""
    command = [sys.executable, "-m", "tests.simulator", *options]
    return subprocess.run(command, cwd=source, capture_output=True, text=True)


def test_a_short_run_finds_no_difference():
    run = simulate("--actions=100", *["--postgres"] * ("DATABASE_URL" in os.environ))
    assert run.returncode == 0, run.stdout + run.stderr
    for reached in ("a month closed", "a deal brought in paid", "day booked"):
        assert reached in run.stdout


def test_a_planted_fault_is_found(tmp_path):
    for folder in ("deals", "calculations", "repodesk", "templates", "static", "tests/simulator"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for file in ("tests/__init__.py", "tests/settings.py", "tests/postgres.py"):
        shutil.copy(ROOT / file, tmp_path / file)
    rule = tmp_path / "deals/queries/payments/holders.py"
    before, after = rule.read_text().split("day <= x.last_day")
    rule.write_text(f"{before}day < x.last_day{after}")  # A deal's last day earns no coupon.
    run = simulate("--steps=Repay", "--checks=coupons", "--no-shrink", source=tmp_path)
    assert run.returncode == 1, run.stdout + run.stderr
    assert re.match(r"Seed \d+ fails the check of coupons", run.stdout)
    assert "\n  Propose name=" in run.stdout


def test_shrinking_keeps_only_what_the_same_check_needs_to_fail():
    def replay(steps):
        numbers = {step.number for step in steps}
        check = "coupons" if {3, 17, 18} <= numbers else "balances" if 17 in numbers else None
        return steps, check and SimpleNamespace(check=check, symptom="")

    story = [SimpleNamespace(number=n) for n in range(40)]
    steps, _difference = shrink(*replay(story), replay)
    assert [step.number for step in steps] == [0, 3, 17, 18]


def test_a_kind_of_step_or_of_event_that_is_never_done_is_named():
    tally, kinds = Tally(), ["Sell", "Undo"]
    counts = {"done": Counter(Sell=9), "refused": {("Undo", "wrong_state"): 7}, "reached": {}}
    counts["recorded"] = {"sell-outright": 9, "recount": 0}
    tally.add(SimpleNamespace(actions=ENOUGH_FOR_EVERY_KIND, failure="", **counts))
    lines = list(tally.lines(kinds, seconds=1))
    assert lines[2].split() == ["Undo", "0", "7", "wrong_state"]
    assert lines[-1] == "These were never done: Undo, recount."


def test_the_simulator_imports_nothing_of_the_product():
    imported = set()
    for file in Path(__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {getattr(node, "module", x.name).split(".")[0] for x in node.names}
    assert "fractions" in imported
    assert not imported & {"deals", "calculations"}
