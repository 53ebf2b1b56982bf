"""Fill in what can be derived: notice numbers, plan ids, and the event of an approved change."""

import uuid
from collections import defaultdict
from itertools import islice, takewhile
from typing import Any

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

NOTIFIED = [
    *("fail-first-leg", "sell-outright", "void", "rebook", "undo", "adjust", "lift"),
    *("settle-payments", "left-out"),
]
BATCH_ROWS = 5000


def number_the_notices(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Keep the number that each letter carried. An event with no plan id went by its own id."""
    events = apps.get_model("deals", "Event").objects.order_by("pk")
    plans: defaultdict[tuple[str, int], dict[uuid.UUID, int]] = defaultdict(dict)
    numbers = {}
    notices = events.filter(action__in=NOTIFIED).values_list("pk", "plan_id", "bank__code", "date")
    for pk, plan_id, bank, day in notices:
        if plan_id:
            of_the_year = plans[bank, day.year]
            place = of_the_year.setdefault(plan_id, len(of_the_year) + 1)
            numbers[pk] = f"{place:03d}/{bank}/{day.year}"
        else:
            numbers[pk] = f"N{pk:06d}/{day.year}"
    for pk in events.filter(action="allot", plan_id=None).values_list("pk", flat=True):
        numbers[pk] = f"N{pk:06d}"  # Each winner's letter adds its bank and the year.
    _fill(events.model, "notice_number", numbers, editor.connection)


def give_every_event_a_plan(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """A plan's events follow one another in their bank's book, and mostly share one time.

    Where each has a time of its own, none has a worth. There, a first leg belongs with its
    proposal if that is the bank's last event that a request key or an approval names.
    """
    events = apps.get_model("deals", "Event").objects.filter(plan_id=None).order_by("pk")
    asked_for = {
        *apps.get_model("deals", "Receipt").objects.values_list("event", flat=True),
        *apps.get_model("deals", "Approval").objects.values_list("event", flat=True),
    }
    columns = ("id", "bank", "at", "action", "deal", "date", "actor", "worth")
    plans: dict[int, uuid.UUID] = {}
    previous: dict[int | None, Any] = {}
    last_asked: dict[int | None, Any] = {}
    for event in events.values_list(*columns, named=True).iterator(BATCH_ROWS):
        if event.id in asked_for:
            last_asked[event.bank] = event
        before, asked = previous.get(event.bank), last_asked.get(event.bank)
        if event.bank and before and before.at == event.at:
            plans[event.id] = plans[before.id]
        elif asked and _starts(event, asked):
            plans[event.id] = plans[asked.id]
        else:
            plans[event.id] = uuid.uuid4()
        previous[event.bank] = event
    _fill(events.model, "plan_id", plans, editor.connection)
    editor.connection.check_constraints()  # PostgreSQL alters no table whose checks are pending.


def _starts(leg: Any, proposal: Any) -> bool:
    is_pair = (proposal.action, leg.action, leg.worth) == ("propose", "first-leg", None)
    return is_pair and all(
        getattr(leg, x) == getattr(proposal, x) for x in ("deal", "date", "actor")
    )


def link_the_approved_changes(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """An approval stores its rows in its maker's name and is then decided, all under one lock."""
    records = apps.get_model("staff", "AuditRecord").objects.order_by("-pk")
    versions = apps.get_model("staff", "HistoricalUser").objects.order_by("-history_id")
    approvals = apps.get_model("deals", "Approval").objects.defer("preview")
    decisions = dict(
        records.filter(kind="approval", action="approved").values_list("subject", "pk")
    )
    for approval in approvals.filter(action="change-table", status="approved").iterator(100):
        changes = [x for x in approval.instruction["changes"] if x["table"] != "staff.reset"]
        earlier = records.filter(pk__lt=decisions[f"A{approval.pk:06d}"], kind="table")
        makers = earlier.filter(actor=approval.maker_id)
        own = _own_records(makers, approval.instruction["file"], len(changes))
        records.filter(pk__in=own).update(event_number=approval.event_id)
        by_then = versions.filter(
            history_user=approval.maker_id, history_date__lte=approval.decided_at
        )
        for user_id in (x["id"] for x in changes if x["table"] == "staff.user"):
            last = list(by_then.filter(id=user_id).values_list("pk", flat=True)[:1])
            versions.filter(pk__in=last).update(event_number=approval.event_id)
    # A restore needs the keys' checks deferred again. Requiring a column made them immediate.
    editor.connection.check_constraints()


def _own_records(latest_first: Any, file_name: str, row_count: int) -> list[int]:
    """A typed change has a record for each row. A file has one, after those of some of its rows."""
    if not file_name:
        return list(latest_first.values_list("pk", flat=True)[:row_count])
    of_the_file, *before = latest_first.values_list("pk", "note", "changes")[: row_count + 1]
    rows = takewhile(lambda record: record[1] == file_name and record[2], before)
    return [record[0] for record in (of_the_file, *rows)]


def _fill(model: Any, name: str, values: dict[int, Any], database: Any) -> None:
    """Set one column by id. bulk_update() builds a CASE for every row, which is far slower."""
    field = model._meta.get_field(name)
    rows = ((field.get_db_prep_save(value, database), pk) for pk, value in values.items())
    with database.cursor() as cursor:
        while batch := list(islice(rows, BATCH_ROWS)):
            cursor.executemany(f"UPDATE deals_event SET {name} = %s WHERE id = %s", batch)


class Migration(migrations.Migration):
    dependencies = [
        ("deals", "0009_receipts"),
        ("staff", "0005_approved_changes"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="notice_number",
            field=models.CharField(blank=True, editable=False, max_length=40),
        ),
        # The notices come first, since their numbers depend on which events had a plan id.
        migrations.RunPython(number_the_notices),
        migrations.RunPython(give_every_event_a_plan),
        migrations.AlterField(
            model_name="event",
            name="plan_id",
            field=models.UUIDField(default=uuid.uuid4, editable=False),
        ),
        migrations.RunPython(link_the_approved_changes),
    ]
