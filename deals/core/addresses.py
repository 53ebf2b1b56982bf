"""The address of one row's page. Lists need hundreds, and Django's `reverse` is slow."""

from functools import lru_cache

from django.urls import get_script_prefix, reverse


def address_of(key: int | str, page: str) -> str:
    return _reversed(key, page, get_script_prefix())


@lru_cache(maxsize=8192)
def _reversed(key: int | str, page: str, _prefix: str) -> str:
    return reverse(page, args=[key])
