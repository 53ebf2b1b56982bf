"""The catalogue is whole and compiled. None of this needs GNU gettext."""

import io
import re
from pathlib import Path

import pytest
from babel.messages import extract, mofile, pofile
from django.utils.translation import template, trans_real

from deals.reference.models import Facility
from deals.staff.models import User
from tests.web.every_page import open_everything, pages_with_data
from tests.web.visitor import Visitor

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "repodesk/locale/id/LC_MESSAGES"
KEYWORDS = extract.DEFAULT_KEYWORDS | {
    "gettext_lazy": None,
    "gettext_noop": None,
    "pgettext_lazy": ((1, "c"), 2),
}


def read(reader, name):
    """Each message by its context and its English, which is the singular where there are two."""
    with (FOLDER / name).open("rb") as file:
        return {key(x.context, x.id): first(x.string) for x in reader(file) if x.id and not x.fuzzy}


def key(context, english):
    context = context.decode() if isinstance(context, bytes) else context
    return (context, first(english))


def first(text):
    return text if isinstance(text, str) else text[0]


def marked_messages():
    sources = [
        path.read_text() for x in ("calculations", "deals") for path in ROOT.glob(f"{x}/**/*.py")
    ]
    for path in ROOT.glob("templates/**/*.html"):
        calls = template.templatize(path.read_text())
        sources.append("\n".join(map(str.strip, calls.splitlines())))
    return {
        key(context, message)
        for source in sources
        for _line, message, _comments, context in extract.extract(
            "python", io.BytesIO(source.encode()), KEYWORDS
        )
    }


def test_every_marked_message_is_translated_with_its_placeholders():
    catalogue = read(pofile.read_po, "django.po")
    assert marked_messages() == {english for english, text in catalogue.items() if text}
    for (_context, english), text in catalogue.items():
        wanted, found = (set(re.findall(r"%\(\w+\)s", each)) for each in (english, text))
        assert found == wanted, english


def test_the_compiled_catalogue_is_up_to_date():
    assert read(mofile.read_mo, "django.mo") == read(pofile.read_po, "django.po")


def test_every_page_opens_with_none_of_a_librarys_english(desk, monkeypatch):
    urls = pages_with_data(desk)
    untranslated, gettext = set(), trans_real.DjangoTranslation.gettext

    def watching(self, message):
        if self.language() == "id" and message not in self._catalog:
            untranslated.add(message)
        return gettext(self, message)

    monkeypatch.setattr(trans_real.DjangoTranslation, "gettext", watching)
    user = User.objects.get(username="all")
    visitor = Visitor(user, headers={"Accept-Language": "id"})
    open_everything(visitor, urls)
    assert untranslated == set()

    # The control: a facility's name is looked up, and this one is in no catalogue.
    Facility.objects.update(name="Unheard of")
    visitor.open("/deals/")
    assert untranslated == {"Unheard of"}


@pytest.mark.parametrize(
    ("chosen", "line", "day"),
    [
        (None, "Imbalan Rp1.000.000.000,00 × 7,5% × 1/360 Rp208.333,33", "19 Agustus 2010"),
        ("en", "Fee Rp1,000,000,000.00 × 7.5% × 1/360 Rp208,333.33", "19 Aug 2010"),
    ],
)
def test_the_language_follows_the_browser_until_the_user_chooses(desk, chosen, line, day):
    deal = desk.propose()
    visitor = Visitor(desk.operator, headers={"Accept-Language": "id-ID,id;q=0.9,en;q=0.5"})
    if chosen:
        visitor.client.post("/language/", {"language": chosen})
    page = visitor.open(deal.get_absolute_url())
    assert line in page
    assert day in page
