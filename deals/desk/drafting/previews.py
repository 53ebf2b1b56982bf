"""Telling whether a plan is still the one that a person saw."""

import hashlib
import json
from decimal import Decimal
from typing import Any

from deals.ledger.balances import Balances
from deals.models.actions import is_payment
from deals.queries.waiting import inputs_of


def digest_of(preview: dict[str, Any]) -> str:
    """Hash a preview's date and figures. A note, or others' use of the giro, changes nothing."""
    acts = [act | {"note": ""} for act in preview["acts"]]
    parts = [preview["date"], preview["bank"], acts, *preview.get("bids", ())]
    content = json.dumps(parts, sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()


def has_same_effect(preview: dict[str, Any], other: dict[str, Any]) -> bool:
    """Tell whether two previews make the same steps, and move each account by the same amount.

    Release 1.1.0 split a correction's coupons into other acts, and its requests still approve.
    """

    def effect(of: dict[str, Any]) -> tuple[str, dict[tuple[str, str], Decimal]]:
        steps = [
            x | {"entries": []} for x in of["acts"] if not is_payment(x["action"], inputs_of(x))
        ]
        net = Balances()
        for kind, asset, amount in (
            x for act in of["acts"] for e in act["entries"] for x in e["lines"]
        ):
            net[kind, asset] += Decimal(amount)
        return digest_of(of | {"acts": steps}), {key: x for key, x in net.items() if x}

    return effect(preview) == effect(other)
