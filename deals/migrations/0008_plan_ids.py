from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("deals", "0007_tenders"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="plan_id",
            field=models.UUIDField(editable=False, null=True),
        ),
    ]
