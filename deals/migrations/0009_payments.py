import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("deals", "0008_plan_ids"),
        ("reference", "0004_current_rules"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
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
                    ("change-table", "Table change"),
                    ("announce", "Tender announced"),
                    ("bid", "Bids entered"),
                    ("strike-bid", "Bid struck out"),
                    ("cancel-tender", "Tender cancelled"),
                    ("allot", "Allotment"),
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
                    ("change-table", "Table change"),
                    ("announce", "Tender announced"),
                    ("bid", "Bids entered"),
                    ("strike-bid", "Bid struck out"),
                    ("cancel-tender", "Tender cancelled"),
                    ("allot", "Allotment"),
                ],
                max_length=16,
                verbose_name="action",
            ),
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
    ]
