"""Splitting a bid's text at its labels."""

import re
import unicodedata

from django.utils.translation import gettext as _

from deals.files.bids.bid import Bid

_LABELS = {
    "bank": "bank ?name|name of bank|nama bank|bank",
    "trade_date": r"(?:transaction|trade|deal) ?date|(?:tanggal|tgl\.?) transaksi",
    "value_date": r"(?:val\.?|value|settlement) ?date|(?:tanggal|tgl\.?) (?:valuta|setelmen)",
    "maturity_date": r"maturity(?: ?date)?|(?:(?:tanggal|tgl\.?) )?jatuh (?:tempo|waktu)",
    "amount": "value ?trade|trade value|amount|(?:nilai|nominal)(?: nominal)? transaksi|jumlah",
    "tenor": "tenor|jangka waktu",
    "securities": "collaterals?|securities|agunan|jaminan|surat berharga",
    "ssi": "ssi|(?:standard )?settlement instructions?",
    "purpose": "purpose|tujuan(?: transaksi)?",
}
_ANY_LABEL = "|".join(f"(?P<{name}>{words})" for name, words in _LABELS.items())
_LABELLED = re.compile(rf"(?:[0-9]{{1,2}}[.)] ?)?(?:{_ANY_LABEL}) ?(?:[:=]|$)", re.IGNORECASE)
_CLOSING = re.compile(
    r"(?:(?:best|kind|warm) )?regards|(?:yours )?sincerely|thanks|thank you|salam|hormat kami"
    r"|terima kasih|demikian",
    re.IGNORECASE,
)


def read_sections(text: str, bid: Bid) -> dict[str, list[str]]:
    """The lines under each label. A label that is given twice, differently, gets none."""
    sections: list[tuple[str, list[str]]] = []
    lines: list[str] = []
    for line in map(_tidy, text.splitlines()):
        if label := _LABELLED.match(line):
            sections.append((str(label.lastgroup), lines := []))
            line = line[label.end() :].strip(" :")
        elif _CLOSING.fullmatch(line.split(",")[0].rstrip(".")):
            lines = []
        if line:
            lines.append(line)
    stated: dict[str, list[str]] = {}
    for name in dict(sections):
        versions = [each for label_name, each in sections if label_name == name and each]
        kept = None if name in ("securities", "ssi", "purpose") else 1
        if len({tuple(version[:kept]) for version in versions}) > 1:
            message = _("The bid states both “%(one)s” and “%(other)s”.")
            bid.note(name, message % {"one": versions[0][0], "other": versions[-1][0]})
            versions = []
        stated[name] = versions[0] if versions else []
    return stated


def _tidy(line: str) -> str:
    """Without an email's quote marks, bullets, invisible characters or spare spaces."""
    line = unicodedata.normalize("NFKC", line).strip()
    label, tab, rest = line.partition("\t")
    if tab and _LABELLED.fullmatch(" ".join(label.split())):
        line = f"{label.rstrip(': ')}: {rest}"
    line = "".join(x for x in line if x.isprintable() or x.isspace())
    return " ".join(line.split()).lstrip(">*•·-– ")
