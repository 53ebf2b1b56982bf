"""Sending a step to the desk, and reading its reply."""

import re
from contextlib import suppress
from fractions import Fraction
from math import floor

from tests.simulator.desk import REASON, DifferenceError, RefusedError
from tests.simulator.model.facts import Transfer
from tests.simulator.model.tables import BILLION, FOREIGN, MILLION, TERMS, selling_rate

FUNDS = {"IDR": 40 * BILLION, "MYR": 10 * MILLION, "CNY": 15 * MILLION}
NEEDED = re.compile(r"Bank (\w).* this correction. Fund it with \D+([\d,]+(?:\.\d+)?)")


def transfer(story, bank, asset, amount, name=None, as_of=None):
    path = f"/banks/{bank}/{'deposits' if amount > 0 else 'withdrawals'}"
    body = {"asset": asset, "amount": abs(amount)} | dated(as_of)
    entry = entry_of(story, story.desk.post(path, body))
    made = Transfer(bank, entry, as_of or story.model.today, asset, amount)
    story.model.entries[name or (bank, entry)] = made


def dated(as_of):
    return {"as_of": as_of} | REASON if as_of else {}


def arrears(story, bank):
    return Fraction(story.desk.get(f"/banks/{bank}/balances")["arrears"])


def entry_of(story, reply):
    event = story.desk.get(f"/events/{reply['event_id']}") if "approval_id" in reply else reply
    return event["entries"][0]["number"]


def post_funded(story, bank, path, body=None):
    return funded(story, bank, lambda: story.desk.post(path, body))


def funded(story, bank, send):
    """Send an instruction, and deposit cash for as long as a giro cannot meet it.

    A correction names the deposit that it needs, and that one must be enough.
    """
    named = set()
    for _attempt in range(10):
        try:
            return send()
        except RefusedError as refusal:
            if refusal.code != "insufficient_funds" or not story.may_fund:
                raise
            message = str(refusal)
        currency = next((x for x in FOREIGN if x in message), "IDR")
        amount = FUNDS[currency]
        if needed := NEEDED.search(message):
            bank, amount = needed[1], Fraction(needed[2].replace(",", ""))
            if (bank, currency) in named:
                raise DifferenceError(
                    "replies", f"The deposit that was named fell short: {message}"
                )
            named.add((bank, currency))
        with story.desk.requests():
            transfer(story, bank, currency, amount)
    return send()


def send_once(send, *, twice):
    """Send a part of the opening book. Sending it a second time must change nothing."""
    send()
    if twice:
        with suppress(RefusedError):
            send()
            raise DifferenceError("replies", "The same rows were brought in twice.")


def post_to(story, deal, action, body=None):
    return post_funded(story, deal.bank, f"/deals/{deal.number}/{action}", body)


def deal_in(story, reply):
    return story.desk.get(f"/deals/{reply['deal_id']}") if "approval_id" in reply else reply


def asked_for(story, facility, lots):
    """Return the body's securities and, if it is foreign, an amount that they will cover."""
    if not lots:
        return {}
    body = {"securities": [{"series": x, "nominal": n * BILLION} for x, n in lots.items()]}
    if (currency := TERMS[facility].currency) in FOREIGN:
        rate = selling_rate(story.model.today, currency)
        amount = floor(sum(lots.values()) * BILLION * 3 / rate / 4)
        body |= {"amount": amount + Fraction(1, 2), "purpose": "Trade"}
    return body
