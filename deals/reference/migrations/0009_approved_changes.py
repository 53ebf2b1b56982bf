"""Link each version of a table's row to the approved change that wrote it."""

from django.db import migrations, models

import deals.staff.approving

TABLES = (
    *("bank", "desksettings", "facility", "facilityrate", "facilityterms", "fxrate"),
    *("glaccount", "haircut", "holiday", "policyrate", "price", "security"),
)


class Migration(migrations.Migration):
    dependencies = [("reference", "0008_file_answers")]

    operations = [
        migrations.AddField(
            model_name=f"historical{table}",
            name="event_number",
            field=models.BigIntegerField(default=deals.staff.approving.event_number, null=True),
        )
        for table in TABLES
    ]
