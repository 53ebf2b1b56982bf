"""Reading the lines under each of a bid's labels."""

import re
from datetime import date
from decimal import Decimal

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calculations import notation
from calculations.securities import canonical_series
from deals.core import dates, validators
from deals.desk.drafting.instructions import MAX_SECURITIES, Lot
from deals.files.bids.bid import Bid

_SERIES = re.compile(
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
_SCALES = {"million": 6, "mio": 6, "juta": 6, "billion": 9, "bn": 9, "miliar": 9, "milyar": 9}
_SCALES |= {"trillion": 12, "triliun": 12}


def read_text(lines: list[str]) -> str:
    text = "\n".join(lines)
    validators.storable_text(text)
    return re.sub(r"\A\[([^]]*)]\Z", r"\1", text)


def _unreadable(text: str) -> ValidationError:
    return ValidationError(_("“%(text)s” cannot be read.") % {"text": text[:100]})


def _amount(text: str) -> Decimal:
    figure, _space, word = text.rpartition(" ")
    if scale := _SCALES.get(word.lower(), 0):
        found = [number.scaleb(scale) for number in notation.readings(figure)]
    else:
        found = [x for x in notation.readings(text) if notation.decimal_places(x) <= 2]
    if len(found) != 1:
        raise _unreadable(text)
    return Decimal(f"{found[0]:f}")


def read_ringgit(text: str) -> Decimal:
    if re.search("idr|rp", text, re.IGNORECASE):
        raise ValidationError(_("“%(text)s” is not in ringgit.") % {"text": text[:100]})
    amount = _amount(re.sub(r"\([^0-9]*\)$", "", text).strip(" ."))
    validators.positive_amount(amount)
    return amount


def read_term(text: str) -> tuple[str, int | None]:
    days = _STATED_DAYS.search(text := text.rstrip("."))
    length = text[: days.start()] if days else text
    try:
        # Letters spell a number out after it: 1 (satu) bulan.
        tenor = validators.read_tenor(re.sub(r"\([a-zA-Z ]+\)", "", length))
    except ValidationError:
        raise _unreadable(text) from None
    return str(tenor), int(days[1]) if days else None


def read_lots(lines: list[str], bid: Bid) -> list[Lot]:
    lots = []
    for item in filter(None, map(str.strip, ";".join(lines).split(";"))):
        if not (bare := _REMAINING_LIFE.sub(" ", _LIST_MARK.sub("", item)).strip()):
            continue
        try:
            lots.append(_lot(bare))
        except ValidationError as error:
            bid.note("securities", " ".join(error.messages))
    if not lots and "securities" not in bid.problems:
        raise _unreadable(lines[0])
    if len(lots) > MAX_SECURITIES:
        message = _("A deal has at most %(most)s securities.")
        raise ValidationError(message % {"most": MAX_SECURITIES})
    return lots


def _lot(text: str) -> Lot:
    series = _SERIES.findall(text)
    if len(series) != 1 or re.search(r"\b(?:myr|rm)", text, re.IGNORECASE):
        raise _unreadable(text)
    try:
        nominal = _amount(_SERIES.sub("", text).replace(",-", "").strip(" :=,.|()-–"))
    except ValidationError:
        raise _unreadable(text) from None
    return Lot(series=canonical_series(series[0]), nominal=nominal)


def read_dates(bid: Bid, stated: dict[str, list[str]], today: date) -> None:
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
    """With no year, or the template's 20XX, it is the date nearest to today."""
    if found := dates.readings(text):
        return found
    yearless = re.sub("20xx", "", text, flags=re.IGNORECASE)
    nearest: dates.Readings = {}
    for year in range(today.year - 1, today.year + 2):
        for order, day in dates.readings(f"{yearless} {year}").items():
            nearest[order] = min(day, nearest.get(order, day), key=lambda x: abs(x - today))
    return nearest
