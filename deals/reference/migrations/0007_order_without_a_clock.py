"""Order each table's history by its ids."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [
        ("reference", "0006_one_mode"),
    ]

    operations = [
        migrations.AlterModelOptions(
            name="historicalbank",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical bank",
                "verbose_name_plural": "historical banks",
            },
        ),
        migrations.AlterModelOptions(
            name="historicaldesksettings",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical desk settings",
                "verbose_name_plural": "historical desk settings",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalfacility",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical facility",
                "verbose_name_plural": "historical facilities",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalfacilityrate",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical facility rate",
                "verbose_name_plural": "historical facility rates",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalfacilityterms",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical facility terms",
                "verbose_name_plural": "historical facility terms",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalfxrate",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical exchange rate",
                "verbose_name_plural": "historical exchange rates",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalglaccount",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical account code",
                "verbose_name_plural": "historical account codes",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalhaircut",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical haircut",
                "verbose_name_plural": "historical haircuts",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalholiday",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical holiday",
                "verbose_name_plural": "historical holidays",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalpolicyrate",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical policy rate",
                "verbose_name_plural": "historical policy rates",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalprice",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical price",
                "verbose_name_plural": "historical prices",
            },
        ),
        migrations.AlterModelOptions(
            name="historicalsecurity",
            options={
                "get_latest_by": "history_id",
                "ordering": ("-history_id",),
                "verbose_name": "historical security",
                "verbose_name_plural": "historical securities",
            },
        ),
    ]
