import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import deals.core.fields


class Migration(migrations.Migration):
    dependencies = [
        ("deals", "0007_tenders"),
        ("reference", "0004_current_rules"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="plan_id",
            field=models.UUIDField(editable=False, null=True),
        ),
        migrations.CreateModel(
            name="WatchedSeries",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("differs", models.BooleanField()),
            ],
        ),
        migrations.AlterField(
            model_name="event",
            name="bank",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="reference.bank",
                verbose_name="bank",
            ),
        ),
        migrations.AddIndex(
            model_name="event",
            index=models.Index(fields=["bank", "action", "date"], name="events_by_bank"),
        ),
        migrations.AddField(
            model_name="watchedseries",
            name="bank",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="reference.bank",
            ),
        ),
        migrations.AddField(
            model_name="watchedseries",
            name="security",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="reference.security",
            ),
        ),
        migrations.AlterUniqueTogether(
            name="watchedseries",
            unique_together={("bank", "security")},
        ),
        migrations.AddField(
            model_name="deal",
            name="brought_in_on",
            field=models.DateField(null=True, verbose_name="brought in on"),
        ),
        migrations.AddField(
            model_name="deal",
            name="opening_reference",
            field=models.CharField(blank=True, max_length=80, verbose_name="reference"),
        ),
        migrations.AddField(
            model_name="reprimand",
            name="brought_in_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="deals.event",
            ),
        ),
        migrations.AddField(
            model_name="suspension",
            name="brought_in_by",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="deals.event",
            ),
        ),
        migrations.AlterField(
            model_name="reprimand",
            name="deal",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reprimands",
                related_query_name="reprimand",
                to="deals.deal",
            ),
        ),
        migrations.AlterField(
            model_name="approval",
            name="action",
            field=models.CharField(
                choices=[
                    ("propose", "Proposal"),
                    ("first-leg", "First leg"),
                    ("second-leg", "Second leg"),
                    ("sell-outright", "Outright sale"),
                    ("withdraw", "Proposal withdrawn"),
                    ("fail-first-leg", "Failed first leg"),
                    ("penalty", "Penalty"),
                    ("coupon", "Coupon"),
                    ("redemption", "Redemption"),
                    ("desk-coupon", "Coupon to the desk"),
                    ("desk-redemption", "Redemption to the desk"),
                    ("resale", "Resale"),
                    ("held-coupon", "Coupon on a holding"),
                    ("held-redemption", "Redemption of a holding"),
                    ("deposit", "Deposit"),
                    ("withdrawal", "Withdrawal"),
                    ("reversal", "Reversal"),
                    ("close-day", "Close of day"),
                    ("void", "Void"),
                    ("rebook", "Rebooking"),
                    ("undo", "Undo"),
                    ("adjust", "Adjustment"),
                    ("lift", "Sanction lifted"),
                    ("settle-payments", "Payments settled"),
                    ("left-out", "Deal left out"),
                    ("bring-deals", "Opening deals"),
                    ("bring-sanctions", "Opening sanctions"),
                    ("opening-sanction", "Sanction brought in"),
                    ("change-table", "Table change"),
                    ("announce", "Tender announced"),
                    ("bid", "Bids entered"),
                    ("strike-bid", "Bid struck out"),
                    ("cancel-tender", "Tender cancelled"),
                    ("allot", "Allotment"),
                    ("reconcile", "Reconciliation"),
                    ("book-differences", "Booking of differences"),
                    ("explain", "Difference explained"),
                ],
                max_length=16,
                verbose_name="action",
            ),
        ),
        migrations.AlterField(
            model_name="event",
            name="action",
            field=models.CharField(
                choices=[
                    ("propose", "Proposal"),
                    ("first-leg", "First leg"),
                    ("second-leg", "Second leg"),
                    ("sell-outright", "Outright sale"),
                    ("withdraw", "Proposal withdrawn"),
                    ("fail-first-leg", "Failed first leg"),
                    ("penalty", "Penalty"),
                    ("coupon", "Coupon"),
                    ("redemption", "Redemption"),
                    ("desk-coupon", "Coupon to the desk"),
                    ("desk-redemption", "Redemption to the desk"),
                    ("resale", "Resale"),
                    ("held-coupon", "Coupon on a holding"),
                    ("held-redemption", "Redemption of a holding"),
                    ("deposit", "Deposit"),
                    ("withdrawal", "Withdrawal"),
                    ("reversal", "Reversal"),
                    ("close-day", "Close of day"),
                    ("void", "Void"),
                    ("rebook", "Rebooking"),
                    ("undo", "Undo"),
                    ("adjust", "Adjustment"),
                    ("lift", "Sanction lifted"),
                    ("settle-payments", "Payments settled"),
                    ("left-out", "Deal left out"),
                    ("bring-deals", "Opening deals"),
                    ("bring-sanctions", "Opening sanctions"),
                    ("opening-sanction", "Sanction brought in"),
                    ("change-table", "Table change"),
                    ("announce", "Tender announced"),
                    ("bid", "Bids entered"),
                    ("strike-bid", "Bid struck out"),
                    ("cancel-tender", "Tender cancelled"),
                    ("allot", "Allotment"),
                    ("reconcile", "Reconciliation"),
                    ("book-differences", "Booking of differences"),
                    ("explain", "Difference explained"),
                ],
                max_length=16,
                verbose_name="action",
            ),
        ),
        migrations.CreateModel(
            name="BalanceDifference",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("asset", models.CharField(max_length=24)),
                (
                    "account",
                    models.CharField(
                        choices=[("giro", "Giro"), ("held", "Held"), ("under-repo", "Under repo")],
                        max_length=10,
                    ),
                ),
                ("desk", deals.core.fields.MoneyField()),
                ("statement", deals.core.fields.MoneyField()),
                ("paid_off", deals.core.fields.MoneyField(default=0)),
                ("booked_before", deals.core.fields.MoneyField(default=0)),
                (
                    "bank",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reference.bank",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="DifferenceBooking",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "difference",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bookings",
                        to="deals.balancedifference",
                    ),
                ),
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="deals.event",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="DifferenceNote",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "difference",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="notes",
                        to="deals.balancedifference",
                    ),
                ),
                (
                    "event",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="deals.event",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Reconciliation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("date", models.DateField(db_index=True, verbose_name="date")),
                ("file_name", models.CharField(max_length=200)),
                ("statement", models.JSONField()),
                ("whole_accounts", models.JSONField()),
                ("remarks", models.JSONField(default=list)),
                ("balance_count", models.PositiveIntegerField()),
                ("difference_count", models.PositiveIntegerField()),
                ("banks_left_out", models.PositiveIntegerField()),
                (
                    "event",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="reconciliation",
                        to="deals.event",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="balancedifference",
            name="reconciliation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="differences",
                to="deals.reconciliation",
            ),
        ),
    ]
