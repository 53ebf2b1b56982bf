from typing import Any

from django.db import migrations, models


def unquote_keys(apps: Any, _schema_editor: Any) -> None:
    """A key in quotes is now the same key without them, and must still find its receipt."""
    receipts = apps.get_model("deals", "Receipt").objects
    for receipt in receipts.filter(key__startswith='"', key__endswith='"').order_by("pk"):
        bare = receipt.key[1:-1]
        if not receipts.filter(user=receipt.user_id, key=bare).exists():
            receipts.filter(pk=receipt.pk).update(key=bare)


class Migration(migrations.Migration):
    dependencies = [("deals", "0008_payments_opening_reconciling")]

    operations = [
        migrations.AddField(
            model_name="receipt", name="notes", field=models.JSONField(db_default=[])
        ),
        migrations.RunPython(unquote_keys),
    ]
