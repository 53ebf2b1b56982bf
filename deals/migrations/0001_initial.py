from decimal import Decimal

import django.db.models.deletion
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
            name="Deal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.CharField(blank=True, max_length=80, verbose_name="label")),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed"),
                            ("first_leg", "First leg settled"),
                            ("settled", "Settled"),
                            ("cancelled", "Cancelled"),
                        ],
                        db_index=True,
                        max_length=10,
                        verbose_name="state",
                    ),
                ),
                (
                    "ending",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("repaid", "Repaid"),
                            ("repaid_early", "Repaid early"),
                            ("withdrawn", "Withdrawn"),
                            ("first_leg_failed", "First leg failed"),
                            ("sold_outright", "Sold outright"),
                            ("sold_early", "Sold outright early"),
                        ],
                        max_length=16,
                        verbose_name="ending",
                    ),
                ),
                ("trade_date", models.DateField(verbose_name="trade date")),
                ("value_date", models.DateField(verbose_name="value date")),
                ("maturity_date", models.DateField(verbose_name="maturity date")),
                ("start_date", models.DateField(null=True, verbose_name="first leg settled on")),
                ("end_date", models.DateField(db_index=True, null=True, verbose_name="ended on")),
                ("tenor", models.CharField(max_length=4, verbose_name="tenor")),
                (
                    "other_calendar",
                    models.CharField(
                        blank=True, max_length=12, verbose_name="calendar besides Jakarta's"
                    ),
                ),
                ("terms", models.JSONField(verbose_name="terms")),
                ("rate", deals.core.fields.RateField(verbose_name="rate")),
                ("currency", models.CharField(max_length=3, verbose_name="currency")),
                ("fx_rate", deals.core.fields.RateField(null=True, verbose_name="selling rate")),
                ("ssi", models.TextField(blank=True, verbose_name="settlement instruction")),
                ("purpose", models.TextField(blank=True, verbose_name="purpose")),
                ("figures", models.JSONField(default=dict, verbose_name="figures")),
                ("nominal", deals.core.fields.MoneyField(verbose_name="nominal")),
                ("first_leg", deals.core.fields.MoneyField(verbose_name="first leg")),
                ("fee", deals.core.fields.MoneyField(verbose_name="fee")),
                ("second_leg", deals.core.fields.MoneyField(verbose_name="second leg")),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="reference.bank",
                        verbose_name="bank",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
                (
                    "proposed_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="proposed by",
                    ),
                ),
                (
                    "rolled_from",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rollovers",
                        to="deals.deal",
                        verbose_name="rolled from",
                    ),
                ),
            ],
            options={
                "verbose_name": "deal",
                "verbose_name_plural": "deals",
            },
        ),
        migrations.CreateModel(
            name="Collateral",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("series", models.CharField(max_length=24, verbose_name="series")),
                ("nominal", deals.core.fields.MoneyField(verbose_name="nominal")),
                (
                    "carried",
                    deals.core.fields.MoneyField(default=Decimal("0"), verbose_name="carried over"),
                ),
                ("price", deals.core.fields.RateField(verbose_name="price")),
                ("haircut", deals.core.fields.RateField(verbose_name="haircut")),
                (
                    "accrued_per_unit",
                    deals.core.fields.RateField(null=True, verbose_name="accrued per unit"),
                ),
                ("coupon", deals.core.fields.RateField(verbose_name="coupon")),
                (
                    "coupons_per_year",
                    models.PositiveSmallIntegerField(verbose_name="coupons a year"),
                ),
                ("maturity_date", models.DateField(verbose_name="maturity date")),
                ("issue_date", models.DateField(null=True, verbose_name="issue date")),
                (
                    "first_coupon_date",
                    models.DateField(null=True, verbose_name="first coupon date"),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.security",
                    ),
                ),
                (
                    "deal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="collateral",
                        to="deals.deal",
                    ),
                ),
            ],
            options={
                "verbose_name": "collateral",
                "verbose_name_plural": "collateral",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Event",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("propose", "Proposal"),
                            ("first-leg", "First leg"),
                            ("second-leg", "Second leg"),
                            ("sell-outright", "Outright sale"),
                            ("withdraw", "Proposal withdrawn"),
                            ("fail-first-leg", "Failed first leg"),
                            ("coupon", "Coupon"),
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("reversal", "Reversal"),
                            ("close-day", "Close of day"),
                        ],
                        max_length=16,
                        verbose_name="action",
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="business date")),
                (
                    "at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="when"),
                ),
                (
                    "state",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("proposed", "Proposed"),
                            ("first_leg", "First leg settled"),
                            ("settled", "Settled"),
                            ("cancelled", "Cancelled"),
                        ],
                        max_length=10,
                        verbose_name="state after",
                    ),
                ),
                (
                    "ending",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("repaid", "Repaid"),
                            ("repaid_early", "Repaid early"),
                            ("withdrawn", "Withdrawn"),
                            ("first_leg_failed", "First leg failed"),
                            ("sold_outright", "Sold outright"),
                            ("sold_early", "Sold outright early"),
                        ],
                        max_length=16,
                        verbose_name="ending",
                    ),
                ),
                ("note", models.TextField(blank=True, verbose_name="note")),
                ("inputs", models.JSONField(default=dict, verbose_name="inputs")),
                ("figures", models.JSONField(default=dict, verbose_name="figures")),
                ("working", models.JSONField(default=list, verbose_name="working")),
                (
                    "entry_count",
                    models.PositiveSmallIntegerField(default=0, verbose_name="entries"),
                ),
                (
                    "actor",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="who",
                    ),
                ),
                (
                    "approver",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="approved by",
                    ),
                ),
                (
                    "bank",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.bank",
                        verbose_name="bank",
                    ),
                ),
                (
                    "deal",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="events",
                        to="deals.deal",
                        verbose_name="deal",
                    ),
                ),
            ],
            options={
                "verbose_name": "event",
                "verbose_name_plural": "events",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Approval",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("propose", "Proposal"),
                            ("first-leg", "First leg"),
                            ("second-leg", "Second leg"),
                            ("sell-outright", "Outright sale"),
                            ("withdraw", "Proposal withdrawn"),
                            ("fail-first-leg", "Failed first leg"),
                            ("coupon", "Coupon"),
                            ("deposit", "Deposit"),
                            ("withdrawal", "Withdrawal"),
                            ("reversal", "Reversal"),
                            ("close-day", "Close of day"),
                        ],
                        max_length=16,
                        verbose_name="action",
                    ),
                ),
                ("worth", deals.core.fields.MoneyField(null=True, verbose_name="worth")),
                ("date", models.DateField(db_index=True, verbose_name="business date")),
                (
                    "made_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="asked"),
                ),
                ("instruction", models.JSONField(verbose_name="instruction")),
                ("preview", models.JSONField(verbose_name="preview")),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("taken_back", "Taken back"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=10,
                        verbose_name="status",
                    ),
                ),
                ("decided_at", models.DateTimeField(null=True, verbose_name="decided")),
                ("reason", models.TextField(blank=True, verbose_name="reason")),
                (
                    "bank",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.bank",
                        verbose_name="bank",
                    ),
                ),
                (
                    "decided_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="decided by",
                    ),
                ),
                (
                    "maker",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                        verbose_name="asked by",
                    ),
                ),
                (
                    "deal",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="approvals",
                        to="deals.deal",
                        verbose_name="deal",
                    ),
                ),
                (
                    "event",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="deals.event",
                    ),
                ),
            ],
            options={
                "verbose_name": "approval",
                "verbose_name_plural": "approvals",
            },
        ),
        migrations.CreateModel(
            name="Receipt",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(max_length=255)),
                ("fingerprint", models.CharField(max_length=64)),
                (
                    "approval",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="deals.approval",
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="deals.event",
                    ),
                ),
                (
                    "user",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Reprimand",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reprimands",
                        to="reference.bank",
                    ),
                ),
                (
                    "deal",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reprimand",
                        to="deals.deal",
                    ),
                ),
            ],
            options={
                "ordering": ["-date", "-id"],
            },
        ),
        migrations.CreateModel(
            name="Review",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("proposed", "Proposed"),
                            ("first_leg", "First leg settled"),
                            ("settled", "Settled"),
                            ("cancelled", "Cancelled"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "verdict",
                    models.CharField(
                        choices=[("reviewed", "Reviewed"), ("flagged", "Flagged")], max_length=8
                    ),
                ),
                ("note", models.TextField(blank=True)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "deal",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reviews",
                        to="deals.deal",
                    ),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Suspension",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField()),
                ("first_date", models.DateField()),
                ("last_date", models.DateField()),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="suspensions",
                        to="reference.bank",
                    ),
                ),
            ],
            options={
                "ordering": ["-date"],
            },
        ),
        migrations.AddIndex(
            model_name="deal",
            index=models.Index(fields=["trade_date", "id"], name="deals_by_date"),
        ),
        migrations.AddIndex(
            model_name="deal",
            index=models.Index(fields=["bank", "id"], name="deals_by_bank"),
        ),
        migrations.AddIndex(
            model_name="deal",
            index=models.Index(
                condition=models.Q(("label", ""), _negated=True),
                fields=["id", "label"],
                name="labelled_deals",
            ),
        ),
        migrations.AddIndex(
            model_name="collateral",
            index=models.Index(fields=["security", "deal"], name="collateral_by_security"),
        ),
        migrations.AlterUniqueTogether(
            name="receipt",
            unique_together={("user", "key")},
        ),
        migrations.AddIndex(
            model_name="reprimand",
            index=models.Index(fields=["bank", "date"], name="reprimands_by_bank"),
        ),
        migrations.AlterUniqueTogether(
            name="suspension",
            unique_together={("bank", "date")},
        ),
    ]
