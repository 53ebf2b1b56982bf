import uuid
from decimal import Decimal

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
import simple_history.models
from django.conf import settings
from django.db import migrations, models

import deals.core.fields
import deals.core.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Bank",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        help_text="Used in addresses and files. It cannot be changed later.",
                        max_length=16,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9][A-Z0-9_-]*\\Z", "Use letters, digits, - and _ only."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[("conventional", "Conventional"), ("sharia", "Sharia")],
                        help_text="A conventional bank's sharia unit counts as a sharia bank of its own.",
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "accd",
                    models.BooleanField(
                        default=False,
                        help_text="An appointed cross-currency dealer.",
                        verbose_name="ACCD",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank",
                "verbose_name_plural": "banks",
                "ordering": ["code"],
            },
        ),
        migrations.CreateModel(
            name="Facility",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.SlugField(
                        help_text="Used in addresses and files. It cannot be changed later.",
                        max_length=20,
                        unique=True,
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
            ],
            options={
                "verbose_name": "facility",
                "verbose_name_plural": "facilities",
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="PolicyRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        unique=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "rate",
                    deals.core.fields.RateField(
                        help_text="Percent a year.",
                        validators=[deals.core.validators.Plausible("1", "50")],
                        verbose_name="rate",
                    ),
                ),
            ],
            options={
                "verbose_name": "policy rate",
                "verbose_name_plural": "policy rates",
                "ordering": ["-date"],
            },
        ),
        migrations.CreateModel(
            name="Security",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "series",
                    models.CharField(
                        help_text="FR80 is saved as FR0080. It cannot be changed later.",
                        max_length=24,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{4,}\\Z", "Use four or more letters and digits."
                            )
                        ],
                        verbose_name="series",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bond", "Government bond"),
                            ("bill", "Government bill"),
                            ("sukuk", "Government sukuk"),
                            ("sukuk-bill", "Sukuk bill"),
                            ("bi-bill", "Central bank bill"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "coupon",
                    deals.core.fields.RateField(
                        default=Decimal("0"),
                        help_text="Percent a year. 0 for a bill.",
                        validators=[deals.core.validators.Plausible("0.5", "30", or_zero=True)],
                        verbose_name="coupon",
                    ),
                ),
                (
                    "coupons_per_year",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "0"),
                            (1, "1"),
                            (2, "2"),
                            (3, "3"),
                            (4, "4"),
                            (6, "6"),
                            (12, "12"),
                        ],
                        default=2,
                        verbose_name="coupons a year",
                    ),
                ),
                (
                    "maturity_date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="maturity date",
                    ),
                ),
                (
                    "issue_date",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="issue date",
                    ),
                ),
                (
                    "first_coupon_date",
                    models.DateField(
                        blank=True,
                        help_text="Only when the first period is longer than the others.",
                        null=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="first coupon date",
                    ),
                ),
                (
                    "isin",
                    models.CharField(
                        blank=True,
                        max_length=12,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z]{2}[A-Z0-9]{9}[0-9]\\Z", "An ISIN looks like IDG000009507."
                            )
                        ],
                        verbose_name="ISIN",
                    ),
                ),
            ],
            options={
                "verbose_name": "security",
                "verbose_name_plural": "securities",
                "ordering": ["series"],
            },
        ),
        migrations.CreateModel(
            name="DeskSettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        default="Repodesk",
                        help_text="Heads every confirmation and statement.",
                        max_length=100,
                        verbose_name="desk's name",
                    ),
                ),
                (
                    "approval_threshold",
                    deals.core.fields.MoneyField(
                        default=Decimal("100000000000"),
                        help_text="An action worth this many rupiah or more waits for a supervisor. 0 means every action.",
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="approval threshold",
                    ),
                ),
                (
                    "failures_to_suspend",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="Counted over six months and all facilities.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="failures that suspend a bank",
                    ),
                ),
                (
                    "requires_totp",
                    models.BooleanField(
                        default=False,
                        help_text="Whoever has none sets one up before going on.",
                        verbose_name="everyone must use an authenticator app",
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
            ],
            options={
                "verbose_name": "desk settings",
                "verbose_name_plural": "desk settings",
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_desk")
                ],
            },
        ),
        migrations.CreateModel(
            name="FxRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date], verbose_name="date"
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        default="MYR",
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z]{3}\\Z", "Use a three-letter code, such as MYR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                (
                    "selling_rate",
                    deals.core.fields.RateField(
                        help_text="Rupiah for one unit.",
                        validators=[deals.core.validators.Plausible("0.01", "1000000")],
                        verbose_name="selling rate",
                    ),
                ),
            ],
            options={
                "verbose_name": "exchange rate",
                "verbose_name_plural": "exchange rates",
                "ordering": ["-date", "currency"],
                "unique_together": {("currency", "date")},
            },
        ),
        migrations.CreateModel(
            name="HistoricalBank",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.CharField(
                        db_index=True,
                        help_text="Used in addresses and files. It cannot be changed later.",
                        max_length=16,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9][A-Z0-9_-]*\\Z", "Use letters, digits, - and _ only."
                            )
                        ],
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=140, verbose_name="name")),
                (
                    "kind",
                    models.CharField(
                        choices=[("conventional", "Conventional"), ("sharia", "Sharia")],
                        help_text="A conventional bank's sharia unit counts as a sharia bank of its own.",
                        max_length=12,
                        verbose_name="kind",
                    ),
                ),
                (
                    "accd",
                    models.BooleanField(
                        default=False,
                        help_text="An appointed cross-currency dealer.",
                        verbose_name="ACCD",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical bank",
                "verbose_name_plural": "historical banks",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalDeskSettings",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        default="Repodesk",
                        help_text="Heads every confirmation and statement.",
                        max_length=100,
                        verbose_name="desk's name",
                    ),
                ),
                (
                    "approval_threshold",
                    deals.core.fields.MoneyField(
                        default=Decimal("100000000000"),
                        help_text="An action worth this many rupiah or more waits for a supervisor. 0 means every action.",
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="approval threshold",
                    ),
                ),
                (
                    "failures_to_suspend",
                    models.PositiveSmallIntegerField(
                        default=3,
                        help_text="Counted over six months and all facilities.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="failures that suspend a bank",
                    ),
                ),
                (
                    "requires_totp",
                    models.BooleanField(
                        default=False,
                        help_text="Whoever has none sets one up before going on.",
                        verbose_name="everyone must use an authenticator app",
                    ),
                ),
                ("is_sample", models.BooleanField(default=False, editable=False)),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical desk settings",
                "verbose_name_plural": "historical desk settings",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFacility",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "code",
                    models.SlugField(
                        help_text="Used in addresses and files. It cannot be changed later.",
                        max_length=20,
                        verbose_name="code",
                    ),
                ),
                ("name", models.CharField(max_length=60, verbose_name="name")),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical facility",
                "verbose_name_plural": "historical facilities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFacilityRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "tenor",
                    models.CharField(
                        help_text="Such as 7D or 1M.", max_length=12, verbose_name="tenor"
                    ),
                ),
                (
                    "rate",
                    deals.core.fields.RateField(
                        help_text="Percent a year.",
                        validators=[deals.core.validators.Plausible("0.25", "50")],
                        verbose_name="rate",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical facility rate",
                "verbose_name_plural": "historical facility rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFacilityTerms",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("IDR", "IDR"), ("MYR", "MYR")],
                        default="IDR",
                        help_text="In any currency but the rupiah, the bank states an amount to be covered.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "open_to",
                    models.CharField(
                        choices=[
                            ("sharia", "sharia banks and sharia units"),
                            ("conventional", "conventional banks"),
                            ("accd", "appointed cross-currency dealer (ACCD) banks"),
                        ],
                        max_length=12,
                        verbose_name="open to",
                    ),
                ),
                (
                    "security_kinds",
                    models.JSONField(default=list, verbose_name="eligible securities"),
                ),
                (
                    "life_left_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Business days.",
                        validators=[django.core.validators.MaxValueValidator(260)],
                        verbose_name="life left after maturity",
                    ),
                ),
                (
                    "bill_life_left_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Business days.",
                        validators=[django.core.validators.MaxValueValidator(260)],
                        verbose_name="life left for bills",
                    ),
                ),
                (
                    "value_lag_days",
                    models.PositiveSmallIntegerField(
                        default=0,
                        validators=[django.core.validators.MaxValueValidator(5)],
                        verbose_name="business days from trade to value date",
                    ),
                ),
                (
                    "longest_tenor",
                    models.CharField(
                        help_text="Such as 14D or 6M.", max_length=12, verbose_name="longest tenor"
                    ),
                ),
                (
                    "other_calendar",
                    models.CharField(
                        blank=True,
                        choices=[("kuala-lumpur", "Kuala Lumpur")],
                        max_length=12,
                        verbose_name="calendar besides Jakarta's",
                    ),
                ),
                (
                    "rate_basis",
                    models.CharField(
                        choices=[
                            ("policy", "The policy rate plus a margin"),
                            ("announced", "Announced for each tenor"),
                        ],
                        max_length=10,
                        verbose_name="rate",
                    ),
                ),
                (
                    "margin",
                    deals.core.fields.RateField(
                        default=Decimal("0"),
                        help_text="Percentage points over the policy rate: 100 basis points is 1.",
                        validators=[deals.core.validators.Plausible("0", "10")],
                        verbose_name="margin",
                    ),
                ),
                (
                    "accrual",
                    models.CharField(
                        choices=[
                            ("market", "Market: per unit, over the period's actual days"),
                            ("fixed-half-year", "Fixed half-year: on the nominal, over 183 days"),
                        ],
                        max_length=16,
                        verbose_name="accrual",
                    ),
                ),
                (
                    "fee_base",
                    models.CharField(
                        choices=[("nominal", "The nominal"), ("first-leg", "First-leg cash")],
                        max_length=10,
                        verbose_name="fee base",
                    ),
                ),
                (
                    "year_days",
                    models.PositiveSmallIntegerField(
                        choices=[(360, "360"), (365, "365")], verbose_name="days in a year"
                    ),
                ),
                (
                    "sale_price_rule",
                    models.CharField(
                        choices=[
                            ("that-day", "That day's price"),
                            ("lower", "The lower of that day's price and the trade date's"),
                        ],
                        max_length=10,
                        verbose_name="sale price",
                    ),
                ),
                (
                    "sale_includes_accrued",
                    models.BooleanField(verbose_name="the sale includes accrued return"),
                ),
                (
                    "penalty_base",
                    models.CharField(
                        choices=[
                            ("nominal", "The nominal"),
                            ("first-leg", "First-leg cash"),
                            ("due", "The rupiah value of what is due"),
                        ],
                        max_length=10,
                        verbose_name="penalty base",
                    ),
                ),
                (
                    "penalty_rate",
                    deals.core.fields.RateField(
                        help_text="Percent.",
                        validators=[deals.core.validators.Plausible("0", "5")],
                        verbose_name="penalty rate",
                    ),
                ),
                (
                    "penalty_minimum",
                    deals.core.fields.MoneyField(
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="least penalty",
                    ),
                ),
                (
                    "penalty_maximum",
                    deals.core.fields.MoneyField(
                        blank=True,
                        help_text="Leave empty for no cap.",
                        null=True,
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="greatest penalty",
                    ),
                ),
                (
                    "penalty_netted",
                    models.BooleanField(verbose_name="the penalty is netted in the sale"),
                ),
                (
                    "charges_price_fall",
                    models.BooleanField(
                        default=False, verbose_name="a failed second leg pays for a fall in price"
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical facility terms",
                "verbose_name_plural": "historical facility terms",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalFxRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date], verbose_name="date"
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        default="MYR",
                        max_length=3,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z]{3}\\Z", "Use a three-letter code, such as MYR."
                            )
                        ],
                        verbose_name="currency",
                    ),
                ),
                (
                    "selling_rate",
                    deals.core.fields.RateField(
                        help_text="Rupiah for one unit.",
                        validators=[deals.core.validators.Plausible("0.01", "1000000")],
                        verbose_name="selling rate",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical exchange rate",
                "verbose_name_plural": "historical exchange rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalHoliday",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date], verbose_name="date"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("jakarta", "Jakarta"), ("kuala-lumpur", "Kuala Lumpur")],
                        default="jakarta",
                        max_length=12,
                        verbose_name="calendar",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical holiday",
                "verbose_name_plural": "historical holidays",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalPolicyRate",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        db_index=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "rate",
                    deals.core.fields.RateField(
                        help_text="Percent a year.",
                        validators=[deals.core.validators.Plausible("1", "50")],
                        verbose_name="rate",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical policy rate",
                "verbose_name_plural": "historical policy rates",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalSecurity",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "series",
                    models.CharField(
                        db_index=True,
                        help_text="FR80 is saved as FR0080. It cannot be changed later.",
                        max_length=24,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z0-9]{4,}\\Z", "Use four or more letters and digits."
                            )
                        ],
                        verbose_name="series",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("bond", "Government bond"),
                            ("bill", "Government bill"),
                            ("sukuk", "Government sukuk"),
                            ("sukuk-bill", "Sukuk bill"),
                            ("bi-bill", "Central bank bill"),
                        ],
                        max_length=10,
                        verbose_name="kind",
                    ),
                ),
                (
                    "coupon",
                    deals.core.fields.RateField(
                        default=Decimal("0"),
                        help_text="Percent a year. 0 for a bill.",
                        validators=[deals.core.validators.Plausible("0.5", "30", or_zero=True)],
                        verbose_name="coupon",
                    ),
                ),
                (
                    "coupons_per_year",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (0, "0"),
                            (1, "1"),
                            (2, "2"),
                            (3, "3"),
                            (4, "4"),
                            (6, "6"),
                            (12, "12"),
                        ],
                        default=2,
                        verbose_name="coupons a year",
                    ),
                ),
                (
                    "maturity_date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="maturity date",
                    ),
                ),
                (
                    "issue_date",
                    models.DateField(
                        blank=True,
                        null=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="issue date",
                    ),
                ),
                (
                    "first_coupon_date",
                    models.DateField(
                        blank=True,
                        help_text="Only when the first period is longer than the others.",
                        null=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="first coupon date",
                    ),
                ),
                (
                    "isin",
                    models.CharField(
                        blank=True,
                        max_length=12,
                        validators=[
                            django.core.validators.RegexValidator(
                                "\\A[A-Z]{2}[A-Z0-9]{9}[0-9]\\Z", "An ISIN looks like IDG000009507."
                            )
                        ],
                        verbose_name="ISIN",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "historical security",
                "verbose_name_plural": "historical securities",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="Holiday",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date], verbose_name="date"
                    ),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                (
                    "calendar",
                    models.CharField(
                        choices=[("jakarta", "Jakarta"), ("kuala-lumpur", "Kuala Lumpur")],
                        default="jakarta",
                        max_length=12,
                        verbose_name="calendar",
                    ),
                ),
            ],
            options={
                "verbose_name": "holiday",
                "verbose_name_plural": "holidays",
                "ordering": ["-date", "calendar"],
                "unique_together": {("date", "calendar")},
            },
        ),
        migrations.CreateModel(
            name="PendingUpload",
            fields=[
                ("id", models.UUIDField(default=uuid.uuid4, primary_key=True, serialize=False)),
                ("table", models.CharField(max_length=20)),
                ("file_name", models.CharField(max_length=200)),
                ("content", models.BinaryField()),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "user",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="HistoricalPrice",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        db_index=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="date",
                    ),
                ),
                (
                    "price",
                    deals.core.fields.RateField(
                        help_text="Percent of the nominal.",
                        validators=[deals.core.validators.Plausible("10", "200")],
                        verbose_name="price",
                    ),
                ),
                (
                    "accrued_per_unit",
                    deals.core.fields.RateField(
                        blank=True,
                        help_text="Rupiah on Rp1,000,000, as quoted for the day. It replaces the calculation.",
                        null=True,
                        validators=[deals.core.validators.Plausible("0", "300000")],
                        verbose_name="accrued per unit",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reference.security",
                        verbose_name="series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical price",
                "verbose_name_plural": "historical prices",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="HistoricalHaircut",
            fields=[
                (
                    "id",
                    models.BigIntegerField(
                        auto_created=True, blank=True, db_index=True, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("bond", "Government bond"),
                            ("bill", "Government bill"),
                            ("sukuk", "Government sukuk"),
                            ("sukuk-bill", "Sukuk bill"),
                            ("bi-bill", "Central bank bill"),
                        ],
                        max_length=10,
                        verbose_name="kind of security",
                    ),
                ),
                (
                    "over_years",
                    models.PositiveSmallIntegerField(
                        default=0,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="life over (years)",
                    ),
                ),
                (
                    "up_to_years",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Included in the band. Leave empty for no upper bound.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="life up to (years)",
                    ),
                ),
                (
                    "haircut",
                    deals.core.fields.RateField(
                        help_text="Percent of the nominal, subtracted from the price.",
                        validators=[deals.core.validators.Plausible("0.5", "50", or_zero=True)],
                        verbose_name="haircut",
                    ),
                ),
                ("history_id", models.AutoField(primary_key=True, serialize=False)),
                ("history_date", models.DateTimeField(db_index=True)),
                ("history_change_reason", models.TextField(null=True)),
                (
                    "history_type",
                    models.CharField(
                        choices=[("+", "Created"), ("~", "Changed"), ("-", "Deleted")], max_length=1
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
                (
                    "history_user",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        blank=True,
                        db_constraint=False,
                        help_text="A row for one series beats the rows for its kind.",
                        null=True,
                        on_delete=django.db.models.deletion.DO_NOTHING,
                        related_name="+",
                        to="reference.security",
                        verbose_name="series",
                    ),
                ),
            ],
            options={
                "verbose_name": "historical haircut",
                "verbose_name_plural": "historical haircuts",
                "ordering": ("-history_date", "-history_id"),
                "get_latest_by": ("history_date", "history_id"),
            },
            bases=(simple_history.models.HistoricalChanges, models.Model),
        ),
        migrations.CreateModel(
            name="FacilityRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "tenor",
                    models.CharField(
                        help_text="Such as 7D or 1M.", max_length=12, verbose_name="tenor"
                    ),
                ),
                (
                    "rate",
                    deals.core.fields.RateField(
                        help_text="Percent a year.",
                        validators=[deals.core.validators.Plausible("0.25", "50")],
                        verbose_name="rate",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="rates",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
            ],
            options={
                "verbose_name": "facility rate",
                "verbose_name_plural": "facility rates",
                "ordering": ["-date", "facility", "tenor"],
                "unique_together": {("facility", "tenor", "date")},
            },
        ),
        migrations.CreateModel(
            name="FacilityTerms",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "currency",
                    models.CharField(
                        choices=[("IDR", "IDR"), ("MYR", "MYR")],
                        default="IDR",
                        help_text="In any currency but the rupiah, the bank states an amount to be covered.",
                        max_length=3,
                        verbose_name="currency",
                    ),
                ),
                (
                    "open_to",
                    models.CharField(
                        choices=[
                            ("sharia", "sharia banks and sharia units"),
                            ("conventional", "conventional banks"),
                            ("accd", "appointed cross-currency dealer (ACCD) banks"),
                        ],
                        max_length=12,
                        verbose_name="open to",
                    ),
                ),
                (
                    "security_kinds",
                    models.JSONField(default=list, verbose_name="eligible securities"),
                ),
                (
                    "life_left_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Business days.",
                        validators=[django.core.validators.MaxValueValidator(260)],
                        verbose_name="life left after maturity",
                    ),
                ),
                (
                    "bill_life_left_days",
                    models.PositiveSmallIntegerField(
                        default=10,
                        help_text="Business days.",
                        validators=[django.core.validators.MaxValueValidator(260)],
                        verbose_name="life left for bills",
                    ),
                ),
                (
                    "value_lag_days",
                    models.PositiveSmallIntegerField(
                        default=0,
                        validators=[django.core.validators.MaxValueValidator(5)],
                        verbose_name="business days from trade to value date",
                    ),
                ),
                (
                    "longest_tenor",
                    models.CharField(
                        help_text="Such as 14D or 6M.", max_length=12, verbose_name="longest tenor"
                    ),
                ),
                (
                    "other_calendar",
                    models.CharField(
                        blank=True,
                        choices=[("kuala-lumpur", "Kuala Lumpur")],
                        max_length=12,
                        verbose_name="calendar besides Jakarta's",
                    ),
                ),
                (
                    "rate_basis",
                    models.CharField(
                        choices=[
                            ("policy", "The policy rate plus a margin"),
                            ("announced", "Announced for each tenor"),
                        ],
                        max_length=10,
                        verbose_name="rate",
                    ),
                ),
                (
                    "margin",
                    deals.core.fields.RateField(
                        default=Decimal("0"),
                        help_text="Percentage points over the policy rate: 100 basis points is 1.",
                        validators=[deals.core.validators.Plausible("0", "10")],
                        verbose_name="margin",
                    ),
                ),
                (
                    "accrual",
                    models.CharField(
                        choices=[
                            ("market", "Market: per unit, over the period's actual days"),
                            ("fixed-half-year", "Fixed half-year: on the nominal, over 183 days"),
                        ],
                        max_length=16,
                        verbose_name="accrual",
                    ),
                ),
                (
                    "fee_base",
                    models.CharField(
                        choices=[("nominal", "The nominal"), ("first-leg", "First-leg cash")],
                        max_length=10,
                        verbose_name="fee base",
                    ),
                ),
                (
                    "year_days",
                    models.PositiveSmallIntegerField(
                        choices=[(360, "360"), (365, "365")], verbose_name="days in a year"
                    ),
                ),
                (
                    "sale_price_rule",
                    models.CharField(
                        choices=[
                            ("that-day", "That day's price"),
                            ("lower", "The lower of that day's price and the trade date's"),
                        ],
                        max_length=10,
                        verbose_name="sale price",
                    ),
                ),
                (
                    "sale_includes_accrued",
                    models.BooleanField(verbose_name="the sale includes accrued return"),
                ),
                (
                    "penalty_base",
                    models.CharField(
                        choices=[
                            ("nominal", "The nominal"),
                            ("first-leg", "First-leg cash"),
                            ("due", "The rupiah value of what is due"),
                        ],
                        max_length=10,
                        verbose_name="penalty base",
                    ),
                ),
                (
                    "penalty_rate",
                    deals.core.fields.RateField(
                        help_text="Percent.",
                        validators=[deals.core.validators.Plausible("0", "5")],
                        verbose_name="penalty rate",
                    ),
                ),
                (
                    "penalty_minimum",
                    deals.core.fields.MoneyField(
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="least penalty",
                    ),
                ),
                (
                    "penalty_maximum",
                    deals.core.fields.MoneyField(
                        blank=True,
                        help_text="Leave empty for no cap.",
                        null=True,
                        validators=[deals.core.validators.within_amount_limit],
                        verbose_name="greatest penalty",
                    ),
                ),
                (
                    "penalty_netted",
                    models.BooleanField(verbose_name="the penalty is netted in the sale"),
                ),
                (
                    "charges_price_fall",
                    models.BooleanField(
                        default=False, verbose_name="a failed second leg pays for a fall in price"
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="terms",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
            ],
            options={
                "verbose_name": "facility terms",
                "verbose_name_plural": "facility terms",
                "ordering": ["facility", "-date"],
                "unique_together": {("facility", "date")},
            },
        ),
        migrations.CreateModel(
            name="Price",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        db_index=True,
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="date",
                    ),
                ),
                (
                    "price",
                    deals.core.fields.RateField(
                        help_text="Percent of the nominal.",
                        validators=[deals.core.validators.Plausible("10", "200")],
                        verbose_name="price",
                    ),
                ),
                (
                    "accrued_per_unit",
                    deals.core.fields.RateField(
                        blank=True,
                        help_text="Rupiah on Rp1,000,000, as quoted for the day. It replaces the calculation.",
                        null=True,
                        validators=[deals.core.validators.Plausible("0", "300000")],
                        verbose_name="accrued per unit",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="prices",
                        to="reference.security",
                        verbose_name="series",
                    ),
                ),
            ],
            options={
                "verbose_name": "price",
                "verbose_name_plural": "prices",
                "ordering": ["-date", "security_id"],
                "unique_together": {("security", "date")},
            },
        ),
        migrations.CreateModel(
            name="Haircut",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "date",
                    models.DateField(
                        validators=[deals.core.validators.plausible_date],
                        verbose_name="in force from",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("bond", "Government bond"),
                            ("bill", "Government bill"),
                            ("sukuk", "Government sukuk"),
                            ("sukuk-bill", "Sukuk bill"),
                            ("bi-bill", "Central bank bill"),
                        ],
                        max_length=10,
                        verbose_name="kind of security",
                    ),
                ),
                (
                    "over_years",
                    models.PositiveSmallIntegerField(
                        default=0,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="life over (years)",
                    ),
                ),
                (
                    "up_to_years",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Included in the band. Leave empty for no upper bound.",
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="life up to (years)",
                    ),
                ),
                (
                    "haircut",
                    deals.core.fields.RateField(
                        help_text="Percent of the nominal, subtracted from the price.",
                        validators=[deals.core.validators.Plausible("0.5", "50", or_zero=True)],
                        verbose_name="haircut",
                    ),
                ),
                (
                    "facility",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="haircuts",
                        to="reference.facility",
                        verbose_name="facility",
                    ),
                ),
                (
                    "security",
                    models.ForeignKey(
                        blank=True,
                        help_text="A row for one series beats the rows for its kind.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="haircuts",
                        to="reference.security",
                        verbose_name="series",
                    ),
                ),
            ],
            options={
                "verbose_name": "haircut",
                "verbose_name_plural": "haircuts",
                "ordering": ["-date", "facility", "kind", "over_years"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("security", None)),
                        fields=("facility", "date", "kind", "over_years"),
                        name="one_haircut_per_kind_and_band",
                    ),
                    models.UniqueConstraint(
                        fields=("facility", "date", "security", "over_years"),
                        name="one_haircut_per_series_and_band",
                    ),
                ],
            },
        ),
    ]
