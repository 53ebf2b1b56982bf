"""The calendars that `init` adds, and keeps up to date."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command

from deals.reference import default_holidays
from deals.reference.models import FacilityRate, Holiday
from deals.staff.models import AuditRecord
from tests.sample_desk import BILLION, ringgit


@pytest.fixture
def init(ccr_desk, monkeypatch):
    """Runs it on 21 March 2022, with a package that publishes just the given days of Jakarta."""
    monkeypatch.setattr("deals.management.commands.init.call_command", lambda *_, **__: None)

    def run(days):
        edition = {("jakarta", date.fromisoformat(f"2022-{x}")): name for x, name in days.items()}
        monkeypatch.setattr(
            default_holidays, "published", lambda years: edition if 2022 in years else {}
        )
        call_command("init", stdout=(out := StringIO()), stderr=(errors := StringIO()))
        return [x for x in out.getvalue().splitlines() if "Holiday" in x], errors.getvalue()

    return run


def stored():
    return {f"{row.date:%m-%d}": row.name for row in Holiday.objects.all()}


def test_revised_estimates_are_taken_up_and_listed(init):
    init({"05-03": "Raya (perkiraan)", "07-09": "Adha (perkiraan)"})
    revised = {"05-02": "Raya", "07-09": "Adha"}
    assert init(revised)[0] == [
        "Holiday added: 2022-05-02, jakarta, Raya",
        "Holiday deleted: 2022-05-03, jakarta, Raya (perkiraan)",
        "Holiday changed: 2022-07-09, jakarta, Adha (perkiraan) → Adha",
    ]
    assert stored() == revised
    assert AuditRecord.objects.filter(table="reference.holiday").count() == 3
    assert init(revised) == ([], "")
    init(revised | {"05-03": "Cuti"})
    assert "05-03" in stored()


def test_what_a_person_decided_stays(init, ccr_desk):
    init({"05-02": "Renamed", "05-03": "Deleted", "05-04": "Moved"})
    renamed, deleted, moved = Holiday.objects.order_by("date")
    renamed.name, moved.date = "By decree", date(2022, 5, 5)
    renamed.save()
    deleted.delete()
    moved.save()
    ccr_desk.holiday("2022-05-06")
    decided = stored()
    for edition in {}, dict.fromkeys(["05-02", "05-03", "05-04", "05-05", "05-06"], "Revised"):
        assert (init(edition)[0], stored()) == ([], decided)


def test_the_open_day_and_those_before_it_stay(init, ccr_desk):
    init({"03-18": "Past", "03-21": "Open", "03-22": "Estimate"})
    assert stored() == {"03-22": "Estimate"}
    ccr_desk.close("2022-03-23")
    init({"03-21": "Past", "03-23": "Open"})
    assert stored() == {"03-22": "Estimate"}


def test_a_deal_whose_leg_moves_is_named(init, ccr_desk):
    init({"12-26": "Natal"})
    deal = ccr_desk.propose(("FR80", 5 * BILLION), **ringgit(1_000_000))
    warnings = init({"03-22": "Late", "04-22": "Late"})[1].splitlines()
    assert warnings == [
        f"Warning: The first leg of {deal} now settles on 2022-03-23, not 2022-03-22.",
        f"Warning: The second leg of {deal} now settles on 2022-04-25, not 2022-04-22.",
    ]
    assert "now settles on 2022-04-22" in init({"03-22": "Late"})[1]


def test_awal_muharam_on_a_sunday_moves_to_the_next_day_that_is_not_a_holiday():
    # Holidays Act 1951, section 3. Monday 7 June 2027 is the Agong's birthday.
    names = default_holidays.published([2024, 2027])
    moved = [day for (_calendar, day), name in names.items() if "Cuti Awal Muharam" in name]
    assert moved == [date(2024, 7, 8), date(2027, 6, 8)]


def test_a_ringgit_deal_waits_for_the_moved_holiday(ccr_desk):
    default_holidays.add_calendars(year=2024)
    ccr_desk.close("2024-07-05")
    facility = ccr_desk.facility("ccr-myr")
    FacilityRate.objects.create(date=ccr_desk.today, facility=facility, tenor="1M", rate=Decimal(3))
    ccr_desk.fx("3446.79")
    ccr_desk.price("FR0080", "106.85")
    deal = ccr_desk.propose(("FR80", 5 * BILLION), **ringgit(1_000_000))
    assert deal.value_date == date(2024, 7, 9)
