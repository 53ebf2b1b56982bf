import re
from datetime import UTC, datetime
from pathlib import Path

import pytest

from deals.models.inputs import SaleInputs

ROOT = Path(__file__).parents[2]


def test_only_the_event_itself_reads_an_input_by_its_key():
    by_key = re.compile(r"""\binputs(\[|\.get\()|" in \w+\.inputs\b|\bevent\.inputs\.""")
    sources = [*(ROOT / "deals").rglob("*.py"), *(ROOT / "templates").rglob("*.html")]
    assert [path.name for path in sources if by_key.search(path.read_text())] == ["events.py"]


def test_inputs_are_not_read_as_another_actions(desk):
    with pytest.raises(AssertionError, match="deposit"):
        desk.deposit("IDR", 1).inputs_as(SaleInputs)


def test_two_plans_in_one_instant_stay_apart(desk, monkeypatch):
    monkeypatch.setattr("django.utils.timezone.now", lambda: datetime(2010, 8, 19, tzinfo=UTC))
    deposit = desk.deposit("IDR", 1)
    proposal = desk.propose(settle_first_leg=True).events.first()
    assert deposit.at == proposal.at
    assert [x.action for x in proposal.with_its_plan()] == ["propose", "first-leg"]
