"""The two steps that run inside the desk's own process. Each prints JSON."""

import json
from datetime import date, timedelta

from django.core.management import call_command
from django.db import transaction

from deals.models import Approval, Event
from deals.reference.models import Bank, PolicyRate, Price
from deals.staff.models import User
from deals.staff.tokens import issue_token
from tests.sample_desk import BILLION, SampleDesk
from tests.soak.clients import BANKS, CLIENTS, MOST_CLOSES, OPENING_GIRO, SERIES


def set_up():
    call_command("migrate", verbosity=0)
    with transaction.atomic():
        desk = SampleDesk(date(2022, 3, 21))
        PolicyRate.objects.create(date=desk.today, rate=3)
        bill = desk.security(SERIES, "sukuk-bill", "0", "2023-03-01")
        days = [desk.today + timedelta(number) for number in range(2 * MOST_CLOSES)]
        Price.objects.bulk_create(Price(security=bill, date=day, price=97) for day in days)
        for code in BANKS:
            Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
            desk.deposit(SERIES, 99 * BILLION, bank=code, note="opening")
            desk.deposit("IDR", OPENING_GIRO, bank=code, note="opening")
        desk.settings(approval_threshold=BILLION)
        users = [
            User.objects.create(username=f"client{number}", is_operator=True)
            for number in range(CLIENTS)
        ]
        print(json.dumps([issue_token(user) for user in (desk.supervisor, *users)]))


def list_what_was_saved():
    """Each action under the name that its client knows it by, with the time that it was saved."""
    saved = [
        (f"request {approval.instruction['note']}", approval.made_at)
        for approval in Approval.objects.all()
    ]
    for event in Event.objects.exclude(note="opening").select_related("deal"):
        subject = event.deal.label if event.deal else event.note or event.date
        saved.append((f"{event.action} {subject}", event.at))
    print(json.dumps([(name, at.timestamp()) for name, at in saved]))
