"""Putting what was typed back into a page's form.

It works on the finished HTML, so it covers every form: the admin site's, and boxes that a
template writes by hand.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from html.parser import HTMLParser
from itertools import accumulate

from django.http import QueryDict

from deals.web.unsent import NEVER_KEPT

_NOT_TYPED = ("submit", "button", "reset", "image", "file", "password")
_TICKED = ("checkbox", "radio")

Attributes = dict[str, str | None]
Edit = tuple[int, int, str]
"""An edit replaces the page's text from one place to another."""


@dataclass
class _Control:
    """A control is an input, a textarea or one option of a select, with its place in the page."""

    tag: str
    name: str
    attributes: Attributes
    start: int
    end: int

    @property
    def value(self) -> str:
        return self.attributes.get("value", "on" if self.is_ticked else "") or ""

    @property
    def is_ticked(self) -> bool:
        return self.attributes.get("type") in _TICKED

    def rewritten(self, name: str, value: str | None, content: str = "") -> Edit:
        """Write the tag again with one attribute set, or removed if its value is None."""
        kept = {key: x or "" for key, x in self.attributes.items() if key != name}
        pairs = kept if value is None else kept | {name: value}
        written = "".join(f' {key}="{escape(x)}"' for key, x in pairs.items())
        return self.start, self.end, f"<{self.tag}{written}>{content}"


@dataclass
class _Form:
    controls: list[_Control] = field(default_factory=list)

    def likeness(self, typed: QueryDict) -> tuple[int, int]:
        """Count the names that it shares with what was typed, and then the values."""
        shared = [x for x in self.controls if x.name in typed]
        return len({x.name for x in shared}), sum(x.value in typed.getlist(x.name) for x in shared)


class _FormFinder(HTMLParser):
    """This parser finds the forms that the page's main part sends by POST."""

    def __init__(self, html: str) -> None:
        super().__init__()
        self.forms: list[_Form] = []
        self._line_starts = [0, *accumulate(len(line) + 1 for line in html.split("\n"))]
        self._is_in_main = False
        self._form: _Form | None = None
        self._select = ""
        self._textarea: _Control | None = None
        self.feed(html)

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = dict(attrs)
        name = "" if "disabled" in attributes else attributes.get("name") or ""
        if tag == "main":
            self._is_in_main = True
        elif tag == "form" and self._is_in_main:
            if (attributes.get("method") or "").lower() == "post":
                self._form = _Form()
                self.forms.append(self._form)
        elif tag == "select":
            self._select = name
        elif tag == "option":
            self._add(tag, self._select, attributes)
        elif tag == "textarea":
            self._textarea = self._add(tag, name, attributes)
        elif tag == "input" and attributes.get("type") not in _NOT_TYPED:
            self._add(tag, name, attributes)

    def handle_endtag(self, tag: str) -> None:
        if tag == "main":
            self._is_in_main = False
        elif tag == "form":
            self._form = None
        elif tag == "select":
            self._select = ""
        elif tag == "textarea" and self._textarea:
            self._textarea.end, self._textarea = self._place(), None

    def _add(self, tag: str, name: str, attributes: Attributes) -> _Control | None:
        if not self._form or not name or NEVER_KEPT.search(name):
            return None
        end = self._place() + len(self.get_starttag_text() or "")
        self._form.controls.append(_Control(tag, name, attributes, self._place(), end))
        return self._form.controls[-1]

    def _place(self) -> int:
        line, column = self.getpos()
        return self._line_starts[line - 1] + column


def refilled(html: str, typed: QueryDict, *, is_whole: bool) -> str:
    """Return the page with `typed` in the one form that it fits best."""
    forms = _FormFinder(html).forms
    if not forms:
        return html
    form = max(forms, key=lambda each: each.likeness(typed))
    pieces, place = [], 0
    for start, end, text in _edits(form, typed, is_whole=is_whole):
        pieces += [html[place:start], text]
        place = end
    return "".join([*pieces, html[place:]])


def _edits(form: _Form, typed: QueryDict, *, is_whole: bool) -> Iterator[Edit]:
    unused = {name: iter(values) for name, values in typed.lists()}
    for control in form.controls:
        values = typed.getlist(control.name)
        if control.is_ticked:
            if values or is_whole:
                # A confirmation and a request both hold a lone tick as "True" or "False".
                is_on = control.value in values or (control.value == "on" and values == ["True"])
                yield control.rewritten("checked", "" if is_on else None)
        elif control.tag == "option":
            if values:
                yield control.rewritten("selected", "" if control.value in values else None)
        elif values and (value := next(unused[control.name], None)) is not None:
            if control.tag == "textarea":
                yield control.rewritten("value", None, f"\n{escape(value)}")
            else:
                yield control.rewritten("value", value)
