"""A bank's cross-currency bid is read from pasted text, and compared with the desk's records."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calculations.money import IDR
from calculations.notation import RUPIAH_SIGNS, Signs, decimal_places, take_apart
from calculations.securities import canonical_series
from deals.core import currencies, dates, formats, validators
from deals.desk.drafting.values import MAX_SECURITIES, Lot
from deals.files.tables.notation import Marks, sign_in
from deals.files.tables.vocabulary import OnFile
from deals.reference.models import Bank

MAX_LENGTH = 10_000

T = TypeVar("T")

_LABELS = {
    "bank": "bank ?name|name of bank|nama bank|bank",
    "trade_date": r"(?:transaction|trade|deal) ?date|(?:tanggal|tgl\.?) transaksi",
    "value_date": r"(?:val\.?|value|settlement) ?date|(?:tanggal|tgl\.?) (?:valuta|setelmen)",
    "maturity_date": r"maturity(?: ?date)?|(?:(?:tanggal|tgl\.?) )?jatuh (?:tempo|waktu)",
    "amount": "value ?trade|trade value|amount|(?:nilai|nominal)(?: nominal)? transaksi|jumlah",
    "tenor": "tenor|jangka waktu",
    "rate": "(?:repo |interest )?rate|suku bunga(?: repo)?|tingkat (?:bunga|repo)",
    "securities": "collaterals?|securities|agunan|jaminan|surat berharga",
    "ssi": "ssi|(?:standard )?settlement instructions?",
    "purpose": "purpose|tujuan(?: transaksi)?",
}
_ANY_LABEL = "|".join(f"(?P<{name}>{words})" for name, words in _LABELS.items())
_LABELLED = re.compile(rf"(?:[0-9]{{1,2}}[.)] ?)?(?:{_ANY_LABEL}) ?(?:[:=]|$)", re.IGNORECASE)
_CLOSING = re.compile(
    r"(?:(?:with )?(?:best|kind|warm) )?(?:regards|wishes)|(?:yours )?(?:sincerely|faithfully)"
    r"|(?:many )?thanks|thank you|salam(?: hormat)?|hormat (?:kami|saya)|terima ?kasih"
    r"|(?:demikian|sent from|dikirim dari|atas perhatian)\b.*",
    re.IGNORECASE,
)
_RULE = re.compile(r"[>\s]*[-_=]{2,}\s*")
_BETWEEN_LOTS = re.compile(r"(?:[,&+]|\b(?:and|dan)\b|\s)*(?:\b(?:[a-z]|[0-9]{1,2})[.)] )?$", re.I)

SERIES_IN_TEXT = re.compile(
    r"\b(?:(?:I?FR|VR|PBS|ORI|SBR|SR|ST|SPN(?:-?S)?)[ .-]?|(?!IDR|RP|MYR|RM)[A-Z]{2,6})"
    r"[0-9]+[A-Z0-9]*\b",
    re.IGNORECASE,
)
_LIST_MARK = re.compile(r"^(?:[a-z][.):]?|[0-9]{1,2}[.)]?) ", re.IGNORECASE)
_REMAINING_LIFE = re.compile(
    r"\(?(?:remaining|sisa)\b[a-z :]*[0-9.,]+ ?[a-z]*\.?\)?|\b(?:nominal|seri|series)\b",
    re.IGNORECASE,
)
_STATED_DAYS = re.compile(
    r"[(/] ?([0-9]{1,4}) ?(?:days?|d|hari)(?: kalender)? ?\)?$", re.IGNORECASE
)


@dataclass
class PastedBid:
    """A bid holds what the bank stated. A value that could not be read is empty, with a problem."""

    bank: str = ""
    amount: Decimal | None = None
    currency: str = ""
    """It is empty if the amount has no sign."""
    tenor: str = ""
    trade_date: date | None = None
    value_date: date | None = None
    maturity_date: date | None = None
    days: int | None = None
    rate: Decimal | None = None
    lots: list[Lot] = field(default_factory=list)
    ssi: str = ""
    purpose: str = ""
    problems: dict[str, str] = field(default_factory=dict)
    """Each problem is under its field of the proposal form, or under "" for the whole bid."""

    def note(self, name: str, problem: str) -> None:
        # The form has no fields for dates or a rate: they follow from the tenor.
        name = "tenor" if name.endswith("_date") or name == "rate" else name
        self.problems[name] = f"{self.problems.get(name, '')} {problem}".strip()


def read_bid(text: str, *, today: date) -> PastedBid:
    """Read a pasted bid. `today` supplies a missing year, and tells 03/04 from 04/03."""
    bid = PastedBid()
    if len(text) > MAX_LENGTH:
        message = _("The limit for a bid is %(limit)s characters.")
        bid.note("", message % {"limit": formats.number(MAX_LENGTH)})
        return bid
    stated = _read_sections(text, bid)
    if not stated:
        bid.note("", _("This is not a bid: it has no lines such as “Tenor: 1 month”."))
        return bid
    known = Marks(currencies.signs())
    units = re.findall(rf"(?i)\b(?:in|dalam) {known.unit}|\({known.unit}\)", text)
    if cause := next(filter(None, map(known.scale_stated, units)), ""):
        bid.note("", cause)
        return bid

    def read(name: str, reader: Callable[[list[str]], T]) -> T | None:
        try:
            if stated.get(name):
                return reader(stated[name])
            if name not in bid.problems:
                bid.note(name, _("The bid does not state this."))
        except ValidationError as error:
            bid.note(name, " ".join(error.messages))
        return None

    bid.bank = read("bank", lambda lines: _read_text(lines[:1])) or ""
    cash = read("amount", lambda lines: _read_cash(lines[0], known.signs))
    bid.amount, bid.currency = cash or (None, "")
    bid.tenor, bid.days = read("tenor", lambda lines: _read_term(lines[0])) or ("", None)
    bid.lots = read("securities", lambda lines: _read_lots(lines, bid)) or []
    bid.ssi = read("ssi", _read_text) or ""
    bid.purpose = read("purpose", _read_text) or ""
    if stated.get("rate"):
        bid.rate = read("rate", lambda lines: _read_rate(lines[0]))
    _read_dates(bid, stated, today)
    return bid


def match_bank(name: str) -> Bank | None:
    return Bank.objects.filter(code=OnFile().bank(name)).first()


def differences(
    bid: PastedBid, *, trade_date: date, value_date: date, maturity_date: date
) -> dict[str, str]:
    """Say where the bid's dates and days differ from the desk's own, by the form's field."""
    compared = [
        (_("The bid's trade date is %(bid)s; the desk's is %(desk)s."), bid.trade_date, trade_date),
        (_("The bid's value date is %(bid)s; the desk's is %(desk)s."), bid.value_date, value_date),
        (_("The bid matures on %(bid)s; the deal, on %(desk)s."), bid.maturity_date, maturity_date),
    ]
    found = [
        message % {"bid": formats.day(stated), "desk": formats.day(own)}
        for message, stated, own in compared
        if stated and stated != own
    ]
    days = (maturity_date - value_date).days
    if bid.days is not None and bid.days != days:
        message = _("The bid counts %(bid)s days; the desk counts %(desk)s.")
        found.append(message % {"bid": bid.days, "desk": days})
    return {"tenor": " ".join(found)} if found else {}


def rate_difference(bid: PastedBid, own: Decimal) -> str:
    if bid.rate is None or bid.rate == own:
        return ""
    message = _("The bid's rate is %(bid)s; the desk's is %(desk)s.")
    return message % {"bid": formats.percent(bid.rate), "desk": formats.percent(own)}


def _read_sections(text: str, bid: PastedBid) -> dict[str, list[str]]:
    """Return the lines under each label. A label that is given twice, differently, gets none."""
    sections: list[tuple[str, list[str]]] = []
    lines: list[str] = []
    name = ""
    for written in text.splitlines():
        line = _tidy(written)
        if label := _LABELLED.match(line):
            sections.append((name := str(label.lastgroup), lines := []))
            line = line[label.end() :].strip(" :")
        elif _CLOSING.fullmatch(line.split(",")[0].rstrip(".!")) or _RULE.fullmatch(written):
            name, lines = "", []
        elif line and lines and not _runs_on(name, written):
            bid.note("", _("This line was not read: “%(text)s”.") % {"text": line[:100]})
            continue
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


def _runs_on(name: str, line: str) -> bool:
    """Tell whether a further line is part of its label's value, as a signature is not."""
    if name == "purpose":  # A sentence that runs on is indented, or goes on in lower case.
        return line.startswith(("  ", "\t")) or _tidy(line)[0].islower()
    return name in ("", "securities", "ssi")


def _tidy(line: str) -> str:
    line = unicodedata.normalize("NFKC", line).strip()
    label, tab, rest = line.partition("\t")
    if tab and _LABELLED.fullmatch(" ".join(label.split())):
        line = f"{label.rstrip(': ')}: {rest}"
    line = "".join(x for x in line if x.isprintable() or x.isspace())
    return " ".join(line.split()).lstrip(">*•·-– ")


def _read_text(lines: list[str]) -> str:
    text = "\n".join(lines)
    validators.storable_text(text)
    return re.sub(r"\A\[([^]]*)]\Z", r"\1", text)


def _unreadable(text: str) -> ValidationError:
    return ValidationError(_("“%(text)s” cannot be read.") % {"text": text[:100]})


def _amount(text: str, currency: str, signs: Signs = RUPIAH_SIGNS) -> Decimal | None:
    written = take_apart(text, signs)
    if not written or written.is_percent or written.exponent is not None:
        return None
    found = [x for x in written.readings() if decimal_places(x) <= 2]
    return found[0] if len(found) == 1 and written.currency in (None, currency) else None


def _read_cash(text: str, signs: Signs) -> tuple[Decimal, str]:
    foreign = sorted({code for _sign, code in signs} - {IDR})
    if (currency := sign_in(text, signs)) not in ("", *foreign):
        message = _("“%(text)s” is not in a foreign currency on file. Those are: %(codes)s.")
        raise ValidationError(message % {"text": text[:100], "codes": ", ".join(foreign)})
    # Letters spell the amount out after it: (satu juta ringgit).
    figure = re.sub(r"\([^0-9]*\)$", "", text).strip(" .")
    if (amount := _amount(figure, currency, signs)) is None:
        raise _unreadable(figure)
    validators.positive_amount(amount)
    return amount, currency


def _read_rate(text: str) -> Decimal:
    written = take_apart(re.sub(r"(?i)p\.? ?a\.?$|per (?:annum|tahun)$", "", text.rstrip(".")))
    found = [x for x in written.readings() if 0 <= x < 100] if written else []
    if not written or written.currency or len(found) != 1:
        raise _unreadable(text)
    return found[0]


def _read_term(text: str) -> tuple[str, int | None]:
    days = _STATED_DAYS.search(text := text.rstrip("."))
    length = text[: days.start()] if days else text
    try:
        # Letters spell a number out after it: 1 (satu) bulan.
        tenor = validators.read_tenor(re.sub(r"\([a-zA-Z ]+\)", "", length))
    except ValidationError:
        raise _unreadable(text) from None
    return str(tenor), int(days[1]) if days else None


def _read_lots(lines: list[str], bid: PastedBid) -> list[Lot]:
    lots: list[Lot] = []
    for item in filter(None, map(str.strip, ";".join(lines).split(";"))):
        if not (bare := _REMAINING_LIFE.sub(" ", _LIST_MARK.sub("", item)).strip()):
            continue
        try:
            lots += map(_lot, _one_lot_each(bare))
        except ValidationError as error:
            bid.note("securities", " ".join(error.messages))
    if not lots and "securities" not in bid.problems:
        raise _unreadable(lines[0])
    if len(lots) > MAX_SECURITIES:
        message = _("A deal has at most %(most)s securities.")
        raise ValidationError(message % {"most": MAX_SECURITIES})
    return lots


def _one_lot_each(text: str) -> list[str]:
    """Cut a line of several securities before each series, or after it if the nominals lead."""
    found = list(SERIES_IN_TEXT.finditer(text))
    leads = bool(found) and not re.search("[0-9]", text[: found[0].start()])
    cuts = [x.start() for x in found[1:]] if leads else [x.end() for x in found[:-1]]
    pieces = (text[start:end] for start, end in pairwise([0, *cuts, len(text)]))
    if not cuts:
        return [text]
    return [
        re.sub(r"(?i)^[ ,&+]*(?:(?:and|dan) )?", "", _BETWEEN_LOTS.sub("", x, 1)) for x in pieces
    ]


def _lot(text: str) -> Lot:
    series = SERIES_IN_TEXT.findall(text)
    nominal = _amount(SERIES_IN_TEXT.sub("", text).replace(",-", "").strip(" :=,.|()-–"), IDR)
    if len(series) != 1 or nominal is None:
        raise _unreadable(text)
    return Lot(series=canonical_series(series[0]), nominal=nominal)


def _read_dates(bid: PastedBid, stated: dict[str, list[str]], today: date) -> None:
    texts = {name: lines[0] for name, lines in stated.items() if name.endswith("_date") and lines}
    found = {name: _date_readings(text, today) for name, text in texts.items()}
    orders = [x for x in dates.DateOrder if all(x in each for each in found.values() if each)]
    orders = [x for x in orders if found.get("trade_date", {}).get(x) == today] or orders
    for name, readings in found.items():
        days = {readings[order] for order in orders if order in readings}
        if len(days) == 1:
            setattr(bid, name, days.pop())
        else:
            bid.note(name, _("The date “%(text)s” is not clear.") % {"text": texts[name][:100]})


def _date_readings(text: str, today: date) -> dates.Readings:
    """Read a date. With no year, or the template's 20XX, it is the one nearest to today."""
    if found := dates.readings(text):
        return found
    yearless = re.sub("20xx", "", text, flags=re.IGNORECASE)
    nearest: dates.Readings = {}
    for year in range(today.year - 1, today.year + 2):
        for order, day in dates.readings(f"{yearless} {year}").items():
            nearest[order] = min(day, nearest.get(order, day), key=lambda x: abs(x - today))
    return nearest
