import django.db.models.deletion
import django.db.models.expressions
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import deals.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("reference", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("giro", "Giro"),
                            ("receivable", "Repo receivable"),
                            ("arrears", "Arrears"),
                            ("securities-bought", "Securities bought"),
                            ("exchange-position", "Exchange position"),
                            ("fee-income", "Fee income"),
                            ("penalty-income", "Penalty income"),
                            ("free", "Free"),
                            ("reserved", "Reserved"),
                            ("under-repo", "Under repo"),
                            ("sold", "Sold"),
                            ("outside", "Outside world"),
                        ],
                        max_length=20,
                        verbose_name="account",
                    ),
                ),
                ("asset", models.CharField(max_length=24, verbose_name="asset")),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="accounts",
                        to="reference.bank",
                        verbose_name="bank",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.security",
                    ),
                ),
            ],
            options={
                "verbose_name": "account",
                "verbose_name_plural": "accounts",
                "unique_together": {("bank", "kind", "asset")},
            },
        ),
        migrations.CreateModel(
            name="BusinessDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(unique=True, verbose_name="date")),
                (
                    "opened_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="opened"),
                ),
                (
                    "opened_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                ("id", models.BigIntegerField(primary_key=True, serialize=False)),
                ("number", models.PositiveIntegerField(verbose_name="number")),
                ("date", models.DateField(verbose_name="date")),
                ("posted_at", models.DateTimeField(verbose_name="posted")),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("reversal", "Reversal"),
                            ("reservation", "Securities reserved"),
                            ("release", "Securities released"),
                            ("first-leg", "First leg"),
                            ("second-leg", "Second leg"),
                            ("sale", "Outright sale"),
                            ("penalty", "Penalty"),
                            ("price-fall", "Price-fall charge"),
                            ("coupon", "Coupon"),
                            ("collection", "Arrears collected"),
                        ],
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("deal_number", models.BigIntegerField(null=True, verbose_name="deal")),
                ("event_number", models.BigIntegerField(null=True, verbose_name="event")),
                (
                    "previous_hash",
                    models.CharField(blank=True, max_length=64, verbose_name="previous hash"),
                ),
                ("hash", models.CharField(max_length=64, verbose_name="hash")),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="reference.bank",
                        verbose_name="bank",
                    ),
                ),
                (
                    "reverses",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reversal",
                        to="ledger.entry",
                        verbose_name="reverses",
                    ),
                ),
            ],
            options={
                "verbose_name": "entry",
                "verbose_name_plural": "entries",
            },
        ),
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(verbose_name="date")),
                ("amount", deals.core.fields.MoneyField(verbose_name="amount")),
                ("balance", deals.core.fields.MoneyField(verbose_name="balance")),
                (
                    "account",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="ledger.account",
                        verbose_name="account",
                    ),
                ),
                (
                    "entry",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="ledger.entry",
                        verbose_name="entry",
                    ),
                ),
            ],
            options={
                "verbose_name": "line",
                "verbose_name_plural": "lines",
                "ordering": ["id"],
            },
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["bank", "date", "id"], name="entries_by_book_and_date"),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["deal_number"], name="entries_by_deal"),
        ),
        migrations.AddIndex(
            model_name="entry",
            index=models.Index(fields=["event_number"], name="entries_by_event"),
        ),
        migrations.AddConstraint(
            model_name="entry",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "id",
                        django.db.models.expressions.CombinedExpression(
                            django.db.models.expressions.CombinedExpression(
                                models.F("bank"), "*", models.Value(1000000000)
                            ),
                            "+",
                            models.F("number"),
                        ),
                    ),
                    ("number__lt", 1000000000),
                ),
                name="entry_id_is_book_and_number",
            ),
        ),
        migrations.AddIndex(
            model_name="line",
            index=models.Index(
                fields=["account", "date", "id", "balance"], name="lines_by_account"
            ),
        ),
        migrations.AddIndex(
            model_name="line",
            index=models.Index(fields=["date", "id"], name="lines_by_date"),
        ),
        migrations.AddConstraint(
            model_name="line",
            constraint=models.CheckConstraint(
                condition=models.Q(("amount", 0), _negated=True), name="line_moves_something"
            ),
        ),
    ]
