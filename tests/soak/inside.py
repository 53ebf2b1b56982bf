"""The two steps that run inside the desk's own process. Each prints JSON."""

import json
from datetime import timedelta

from django.core.management import call_command
from django.db import transaction

from deals.models import Approval, Event
from deals.reference.models import Bank, Holiday, PolicyRate, Price
from deals.staff.access import issue_token
from deals.staff.models import User
from tests.sample_desk import BILLION, SampleDesk
from tests.soak.other_books import own_bank
from tests.soak.work import BANKS, CLIENTS, FIRST_DAY, MOST_CLOSES, OPENING_GIRO, SERIES


def set_up():
    call_command("migrate", verbosity=0)
    with transaction.atomic():
        desk = SampleDesk(FIRST_DAY)
        PolicyRate.objects.create(date=desk.today, rate=3)
        bill = desk.security(SERIES, "sukuk-bill", "0", "2023-03-01")
        days = [desk.today + timedelta(number) for number in range(2 * MOST_CLOSES)]
        Price.objects.bulk_create(Price(security=bill, date=day, price=97) for day in days)
        for code in BANKS:
            Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
            desk.deposit(SERIES, 99 * BILLION, bank=code)
            desk.deposit("IDR", OPENING_GIRO, bank=code)
        for code in map(own_bank, range(CLIENTS)):
            Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
        desk.terms("sbsn", made_by="either")
        desk.close()
        desk.settings(approval_threshold=BILLION)
        users = [
            User.objects.create(username=f"client{number}", is_operator=True)
            for number in range(CLIENTS)
        ]
        print(json.dumps([issue_token(user) for user in (desk.supervisor, *users)]))


def list_what_was_saved():
    """Each action under the name that its client knows it by, with the time that it was saved."""
    requests = Approval.objects.filter(date__gt=FIRST_DAY)
    saved = [(f"request {x.pk} {x.action}", x.made_at) for x in requests]
    saved += Holiday.history.values_list("name", "history_date")
    events = Event.objects.filter(date__gt=FIRST_DAY).exclude(action="change-table")
    saved += [(f"{x.action} {_subject(x)}", x.at) for x in events.select_related("deal")]
    print(json.dumps([(name, at.timestamp()) for name, at in saved]))


def _subject(event):
    if event.deal:
        return event.deal.label or f"of bid {event.deal.bid_id}"
    if "tender" in event.inputs:
        return event.inputs.get("bids", [event.inputs["tender"]])[0]
    if event.action == "reconcile":
        return event.reconciliation.file_name
    if event.action.startswith("bring-"):
        request = Approval.objects.filter(event=event).first()
        return f"of request {request and request.pk}"
    return event.note or event.date
