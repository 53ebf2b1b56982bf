"""Telling whether a plan is still the one that a person saw."""

import hashlib
import json
from typing import Any


def digest_of(preview: dict[str, Any]) -> str:
    """Hash a preview's date and figures. A note, or others' use of the giro, changes nothing."""
    acts = [act | {"note": ""} for act in preview["acts"]]
    parts = [preview["date"], preview["bank"], acts, *preview.get("bids", ())]
    content = json.dumps(parts, sort_keys=True)
    return hashlib.sha256(content.encode()).hexdigest()
