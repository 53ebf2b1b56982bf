"""Mark where each table's history stood as each day opened. Until now, only times told that."""

from bisect import bisect_right
from itertools import accumulate
from typing import Any

from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor


def mark_the_versions(apps: Apps, _editor: BaseDatabaseSchemaEditor) -> None:
    model = apps.get_model("ledger", "BusinessDay")
    days = list(model.objects.all())
    tables: Any = apps.get_app_config("reference").get_models()
    for history in tables:
        name = history._meta.model_name
        if name.startswith("historical"):
            versions = sorted(history.objects.order_by().values_list("history_date", "pk"))
            times = [time for time, _number in versions]
            last = [0, *accumulate((number for _time, number in versions), max)]
            for day in days:
                day.last_versions[name.removeprefix("historical")] = last[
                    bisect_right(times, day.opened_at)
                ]
    model.objects.bulk_update(days, ["last_versions"], batch_size=200)


class Migration(migrations.Migration):
    dependencies = [
        ("ledger", "0005_opening_book"),
        ("reference", "0007_order_without_a_clock"),
    ]

    operations = [
        migrations.AddField(
            model_name="businessday",
            name="last_versions",
            field=models.JSONField(default=dict),
        ),
        migrations.RunPython(mark_the_versions),
    ]
