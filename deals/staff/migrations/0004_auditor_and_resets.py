import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import deals.staff.shell


class Migration(migrations.Migration):
    dependencies = [
        ("staff", "0003_tenders"),
    ]

    operations = [
        migrations.AddField(
            model_name="historicaluser",
            name="is_auditor",
            field=models.BooleanField(
                default=False,
                help_text="Reads everything, and changes nothing.",
                verbose_name="auditor",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="is_auditor",
            field=models.BooleanField(
                default=False,
                help_text="Reads everything, and changes nothing.",
                verbose_name="auditor",
            ),
        ),
        # Old records get no value, and SQLite need not copy the whole trail to add the column.
        migrations.AddField(
            model_name="auditrecord", name="from_shell", field=models.BooleanField(null=True)
        ),
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.AlterField(
                    model_name="auditrecord",
                    name="from_shell",
                    field=models.BooleanField(default=deals.staff.shell.is_at_work, null=True),
                )
            ]
        ),
        migrations.AddField(
            model_name="user",
            name="password_known_to",
            field=models.JSONField(blank=True, default=list, editable=False),
        ),
        migrations.CreateModel(
            name="Reset",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "credential",
                    models.CharField(
                        choices=[("password", "Password"), ("authenticator", "Authenticator app")],
                        max_length=13,
                        verbose_name="what is reset",
                    ),
                ),
                ("request_number", models.BigIntegerField(null=True, unique=True)),
                ("approved_at", models.DateTimeField(null=True)),
                ("expires_at", models.DateTimeField(null=True)),
                ("wrong_codes", models.PositiveSmallIntegerField(default=0)),
                ("old_password", models.CharField(blank=True, max_length=128)),
                ("is_told", models.BooleanField(default=False)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "asked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resets",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="user",
                    ),
                ),
            ],
            options={
                "verbose_name": "sign-in reset",
                "verbose_name_plural": "sign-in resets",
            },
        ),
        migrations.AlterField(
            model_name="auditrecord",
            name="kind",
            field=models.CharField(
                choices=[
                    ("deal", "Deals"),
                    ("transfer", "Deposits and withdrawals"),
                    ("correction", "Corrections"),
                    ("tender", "Tenders"),
                    ("opening", "The opening book"),
                    ("approval", "Approvals"),
                    ("review", "Reviews"),
                    ("reconcile", "Reconciling"),
                    ("close", "Closes"),
                    ("access", "Sign-ins and access"),
                    ("table", "Table edits"),
                ],
                max_length=10,
                verbose_name="kind",
            ),
        ),
    ]
