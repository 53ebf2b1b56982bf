"""A change to the holidays names the legs that it moves."""

from deals import desk as actions
from deals.reference.changes import RowChange
from deals.reference.models import Holiday
from tests import table_files
from tests.web.visitor import Visitor


def add_holiday(desk, day, calendar="jakarta"):
    form = Visitor(desk.admin).open("/admin/reference/holiday/add/")
    return form.send(date=day, name="Election", calendar=calendar)


def test_a_holiday_on_a_due_date_needs_a_tick(desk):
    deal = desk.start()  # It is due on Friday 20 August.
    page = add_holiday(desk, "2010-08-20")
    assert f"moves the second leg of {deal} from 20 Aug 2010 to 23 Aug 2010" in page
    assert not Holiday.objects.exists()
    page.send(**page.tick)
    desk.approve_all()
    assert Holiday.objects.exists()


def test_another_day_or_another_calendar_needs_none(desk):
    desk.start()
    add_holiday(desk, "2010-08-23")
    add_holiday(desk, "2010-08-20", "kuala-lumpur")
    desk.approve_all()
    assert Holiday.objects.count() == 2


def test_taking_a_late_holiday_away_moves_the_leg_back(desk):
    deal = desk.start()
    plan = actions.plan(actions.TableChange([RowChange(desk.holiday("2010-08-20"), None)]))
    assert plan.warnings == [
        f"This moves the second leg of {deal} from 23 Aug 2010 to 20 Aug 2010."
    ]


def test_an_import_names_the_day_that_it_closes_and_the_leg_that_moves(desk):
    deal = desk.start()
    planned = table_files.plan("holidays", "date,name\n2010-08-20,Election")
    assert "This closes working days in Jakarta: 20 Aug 2010 (Election)." in planned.notes
    assert planned.warnings == [
        f"This moves the second leg of {deal} from 20 Aug 2010 to 23 Aug 2010.",
    ]
