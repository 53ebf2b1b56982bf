"""Store as facts what a typed note or a clock used to tell."""

from typing import Any

from django.apps.registry import Apps
from django.conf import settings
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor
from django.db.models import OuterRef, Subquery
from django.db.models.functions import Coalesce

OPENING_HOLDING = "Opening holding"


def mark_the_opening_holdings(apps: Apps, _editor: BaseDatabaseSchemaEditor) -> None:
    """Their note was their only mark, and the general ledger's closed days went by it."""
    events = apps.get_model("deals", "Event").objects
    events.filter(action="deposit", note=OPENING_HOLDING).update(is_opening_holding=True)
    waiting = apps.get_model("deals", "Approval").objects.filter(status="waiting", action="deposit")
    for request in waiting.filter(instruction__note=OPENING_HOLDING):
        request.instruction["is_opening_holding"] = True
        request.save(update_fields=["instruction"])


def keep_the_order(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Turn the times that told what came after a review or a rejection into facts."""
    events, requests, reviews = (
        apps.get_model("deals", name).objects for name in ("Event", "Approval", "Review")
    )

    def last(rows: Any) -> Coalesce:
        return Coalesce(
            Subquery(rows.order_by("-pk").values("pk")[:1]),
            0,
            output_field=models.BigIntegerField(),
        )

    before = events.filter(deal=OuterRef("deal"), at__lte=OuterRef("at"))
    reviews.update(last_event=last(before))
    days = apps.get_model("ledger", "BusinessDay").objects.order_by("-date")
    # Today showed the rejections of two business days, until their maker asked for the like.
    recent = list(days.values_list("date", flat=True)[:2])
    for each in requests.filter(status="rejected", date__in=recent):
        alike = requests.filter(maker=each.maker_id, action=each.action, bank=each.bank_id)
        if not alike.filter(made_at__gt=each.decided_at).exists():
            apps.get_model("deals", "OpenRejection").objects.create(request=each)
    editor.connection.check_constraints()  # PostgreSQL alters no table whose checks are pending.


class Migration(migrations.Migration):
    dependencies = [
        ("deals", "0010_notices_and_plans"),
        ("ledger", "0006_order_without_a_clock"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="OpenRejection",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "request",
                    models.OneToOneField(
                        on_delete=models.CASCADE, related_name="open_rejection", to="deals.approval"
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="review",
            name="row",
            field=models.CharField(blank=True, default="", max_length=60),
        ),
        migrations.AddField(
            model_name="review",
            name="used",
            field=models.CharField(blank=True, default="", max_length=16),
        ),
        migrations.AddField(
            model_name="event",
            name="is_opening_holding",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="review",
            name="last_event",
            field=models.BigIntegerField(default=0),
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
                    ("recount", "Failures counted again"),
                    ("settle-payments", "Payments settled"),
                    ("left-out", "Deal left out"),
                    ("bring-deals", "Opening deals"),
                    ("bring-sanctions", "Opening sanctions"),
                    ("bring-holdings", "Opening holdings"),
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
                    ("recount", "Failures counted again"),
                    ("settle-payments", "Payments settled"),
                    ("left-out", "Deal left out"),
                    ("bring-deals", "Opening deals"),
                    ("bring-sanctions", "Opening sanctions"),
                    ("bring-holdings", "Opening holdings"),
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
        migrations.AddIndex(
            model_name="event",
            index=models.Index(
                condition=models.Q(("is_opening_holding", True)),
                fields=["id"],
                name="opening_holdings",
            ),
        ),
        migrations.RunPython(mark_the_opening_holdings),
        migrations.RunPython(keep_the_order),
    ]
