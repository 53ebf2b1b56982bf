from decimal import Decimal

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import deals.core.fields
import deals.core.validators


class Migration(migrations.Migration):
    dependencies = [
        ("reference", "0005_general_ledger"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.RemoveField(
            model_name="desksettings",
            name="strict_controls",
        ),
        migrations.RemoveField(
            model_name="historicaldesksettings",
            name="strict_controls",
        ),
        migrations.AddField(
            model_name="desksettings",
            name="largest_rate_move",
            field=deals.core.fields.RateField(
                default=Decimal("1"),
                help_text="Points of a policy rate, a facility's rate or a bid.",
                validators=[deals.core.validators.Plausible("0.1", "100")],
                verbose_name="largest move of a rate without a warning",
            ),
        ),
        migrations.AddField(
            model_name="historicaldesksettings",
            name="largest_rate_move",
            field=deals.core.fields.RateField(
                default=Decimal("1"),
                help_text="Points of a policy rate, a facility's rate or a bid.",
                validators=[deals.core.validators.Plausible("0.1", "100")],
                verbose_name="largest move of a rate without a warning",
            ),
        ),
        migrations.AlterField(
            model_name="desksettings",
            name="approval_threshold",
            field=deals.core.fields.MoneyField(
                default=Decimal("100000000000"),
                help_text="An action waits for a supervisor once its maker's day with the bank is worth this many rupiah. 0 means every action.",
                validators=[deals.core.validators.within_amount_limit],
                verbose_name="approval threshold",
            ),
        ),
        migrations.AlterField(
            model_name="desksettings",
            name="custody",
            field=models.BooleanField(
                default=True,
                help_text="The desk also pays coupons and redemptions on what the banks hold outside a repo.",
                verbose_name="custody",
            ),
        ),
        migrations.AlterField(
            model_name="desksettings",
            name="largest_move",
            field=deals.core.fields.RateField(
                default=Decimal("3"),
                help_text="Points of a price or a haircut, and percent of an exchange rate.",
                validators=[deals.core.validators.Plausible("0.1", "100")],
                verbose_name="largest move without a warning",
            ),
        ),
        migrations.AlterField(
            model_name="facilityterms",
            name="open_when_suspended",
            field=models.BooleanField(
                default=False, verbose_name="open to a bank that is suspended or in arrears"
            ),
        ),
        migrations.AlterField(
            model_name="historicaldesksettings",
            name="approval_threshold",
            field=deals.core.fields.MoneyField(
                default=Decimal("100000000000"),
                help_text="An action waits for a supervisor once its maker's day with the bank is worth this many rupiah. 0 means every action.",
                validators=[deals.core.validators.within_amount_limit],
                verbose_name="approval threshold",
            ),
        ),
        migrations.AlterField(
            model_name="historicaldesksettings",
            name="custody",
            field=models.BooleanField(
                default=True,
                help_text="The desk also pays coupons and redemptions on what the banks hold outside a repo.",
                verbose_name="custody",
            ),
        ),
        migrations.AlterField(
            model_name="historicaldesksettings",
            name="largest_move",
            field=deals.core.fields.RateField(
                default=Decimal("3"),
                help_text="Points of a price or a haircut, and percent of an exchange rate.",
                validators=[deals.core.validators.Plausible("0.1", "100")],
                verbose_name="largest move without a warning",
            ),
        ),
        migrations.AlterField(
            model_name="historicalfacilityterms",
            name="open_when_suspended",
            field=models.BooleanField(
                default=False, verbose_name="open to a bank that is suspended or in arrears"
            ),
        ),
        migrations.CreateModel(
            name="Acceptance",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("subject", models.CharField(max_length=200, unique=True)),
                (
                    "user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
    ]
