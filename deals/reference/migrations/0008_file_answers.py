"""Remember how a file with a set of headings is read."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("reference", "0007_order_without_a_clock"),
    ]

    operations = [
        migrations.CreateModel(
            name="FileAnswers",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("table", models.CharField(max_length=20)),
                ("headings", models.CharField(max_length=64)),
                ("answers", models.JSONField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("table", "headings"), name="one_answer_to_headings"
                    )
                ],
            },
        ),
    ]
