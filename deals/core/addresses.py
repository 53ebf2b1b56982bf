"""How a row is named to people, and the address of its page."""

from functools import lru_cache

from django.urls import get_script_prefix, reverse


def reference_of(deal_number: int) -> str:
    return f"R{deal_number:06d}"


def tender_reference(number: int) -> str:
    return f"T{number:06d}"


def address_of(key: int | str, page: str) -> str:
    """Lists need hundreds of these, and Django's `reverse` is slow."""
    return _reversed(key, page, get_script_prefix())


@lru_cache(maxsize=8192)
def _reversed(key: int | str, page: str, _prefix: str) -> str:
    return reverse(page, args=[key])
