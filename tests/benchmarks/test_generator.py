"""The benchmark is only worth running on desks that the product could have written."""

from datetime import date

from django.db import connection

from deals.models import OPEN_STATES, Deal, Event
from deals.queries.verification import verify
from tests.benchmarks.generator.dealing import generate_desk
from tests.benchmarks.sides import writing


def test_a_generated_desk_is_sound_and_the_real_desk_carries_on_from_it(db, tmp_path):
    generate_desk(deals=320, open_deals=100, last_date=date(2024, 3, 19))
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")  # Or its planner takes every table for empty.
    assert (Deal.objects.count(), Deal.objects.filter(state__in=OPEN_STATES).count()) == (320, 100)
    assert Event.objects.filter(action="coupon").exists()
    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])

    writing.write_statement(statement := str(tmp_path / "statement.csv"))
    writing.reconcile(statement)
    writing.settle_what_is_due()
    writing.close_day()
    assert verify().problems == []
