"""What people read in a cell, which a page styles and a PDF prints plainly."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from django.urls import reverse

from deals.core.formats import reference_of


class Styled(NamedTuple):
    """On a page these words have a style, and may be a link. A PDF prints them plainly."""

    text: object
    look: str = ""
    url: str = ""


class Small(NamedTuple):
    words: Any


class Lines(NamedTuple):
    lines: Iterable[Any]


Words = Any
"""People read a text, a `Styled`, a `Small`, `Lines`, or a list of those that runs on."""


def link(row: Any, look: str = "reference") -> Styled:
    return Styled(row, look, row.get_absolute_url())


def deal_link(number: int | None) -> Styled | None:
    if not number:
        return None
    return Styled(reference_of(number), "reference", reverse("deal", args=[number]))


def badge(tone: str, word: object) -> Styled:
    return Styled(word, f"state state-{tone}")


def plain(words: Words) -> str:
    match words:
        case None:
            return ""
        case Styled(text):
            return str(text)
        case Small(remark):
            return f"\n{plain(remark)}" if remark else ""
        case Lines(lines):
            return "\n".join(map(plain, lines))
        case list():
            return " ".join(filter(None, map(plain, words))).replace(" \n", "\n")
    return str(words)


def badge_of(field: str) -> Callable[[Any], Words]:
    return lambda row: badge(getattr(row, field), getattr(row, f"get_{field}_display")())
