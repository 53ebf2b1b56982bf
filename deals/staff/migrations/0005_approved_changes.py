from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

import deals.staff.approving
import deals.staff.shell


def mark_the_shells(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Among the unmarked records, only the shell's and a failed sign-in's name nobody."""
    unmarked = apps.get_model("staff", "AuditRecord").objects.filter(from_shell=None)
    unmarked.filter(actor=None).exclude(action="sign-in-failed").update(from_shell=True)
    unmarked.update(from_shell=False)
    editor.connection.check_constraints()  # PostgreSQL alters no table whose checks are pending.


class Migration(migrations.Migration):
    dependencies = [
        ("staff", "0004_auditor_and_resets"),
    ]

    operations = [
        migrations.RunPython(mark_the_shells, migrations.RunPython.noop),
        migrations.AlterField(
            model_name="auditrecord",
            name="from_shell",
            field=models.BooleanField(default=deals.staff.shell.is_at_work),
        ),
        # A migration of the deals fills these in, since it can read the approvals.
        migrations.AddField(
            model_name="auditrecord",
            name="event_number",
            field=models.BigIntegerField(default=deals.staff.approving.event_number, null=True),
        ),
        migrations.AddField(
            model_name="historicaluser",
            name="event_number",
            field=models.BigIntegerField(default=deals.staff.approving.event_number, null=True),
        ),
    ]
