"""Sending a step to the desk, and reading its reply."""

from contextlib import suppress
from math import floor

from tests.simulator.desk import DifferenceError, RefusedError
from tests.simulator.model.facts import Transfer
from tests.simulator.model.tables import BILLION, MILLION, TERMS, selling_rate

FUNDS = {"IDR": 40 * BILLION, "MYR": 10 * MILLION}


def transfer(story, bank, asset, amount, name=None):
    path = f"/banks/{bank}/{'deposits' if amount > 0 else 'withdrawals'}"
    entry = entry_of(story, story.desk.post(path, {"asset": asset, "amount": abs(amount)}))
    made = Transfer(bank, entry, story.model.today, asset, amount)
    story.model.entries[name or (bank, entry)] = made


def entry_of(story, reply):
    event = story.desk.get(f"/events/{reply['event_id']}") if "approval_id" in reply else reply
    return event["entries"][0]["number"]


def post_funded(story, bank, path, body=None):
    return funded(story, bank, lambda: story.desk.post(path, body))


def funded(story, bank, send):
    """Send an instruction, and deposit cash for as long as the giro cannot meet it."""
    for _attempt in range(10):
        try:
            return send()
        except RefusedError as refusal:
            if refusal.code != "insufficient_funds":
                raise
            currency = "MYR" if "MYR" in str(refusal) else "IDR"
        transfer(story, bank, currency, FUNDS[currency])
    return send()


def post_once(story, path, body, *, twice):
    """Send a part of the opening book. Sending it a second time must change nothing."""
    story.desk.post(path, body)
    if twice:
        with suppress(RefusedError):
            story.desk.post(path, body)
            raise DifferenceError("replies", f"{path} brought the same rows in twice.")


def post_to(story, deal, action, body=None):
    return post_funded(story, deal.bank, f"/deals/{deal.number}/{action}", body)


def deal_in(story, reply):
    return story.desk.get(f"/deals/{reply['deal_id']}") if "approval_id" in reply else reply


def asked_for(story, facility, lots):
    """Return the body's securities and, in ringgit, an amount that they are sure to cover."""
    if not lots:
        return {}
    body = {"securities": [{"series": x, "nominal": n * BILLION} for x, n in lots.items()]}
    if TERMS[facility].currency == "MYR":
        amount = floor(sum(lots.values()) * BILLION * 3 / selling_rate(story.model.today) / 4)
        body |= {"amount": amount, "purpose": "Trade"}
    return body
