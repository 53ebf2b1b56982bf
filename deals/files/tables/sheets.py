"""A workbook's sheets are filled cell by cell, and each cell means what it shows."""

import re
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Context, Decimal, localcontext
from functools import lru_cache

from django.utils.translation import gettext as _
from xlsxwriter.utility import xl_rowcol_to_cell

from deals.files.spreadsheets import SPREADSHEET_DIGITS
from deals.files.tables.inputs import (
    MAX_BYTES,
    MEGABYTE,
    Cell,
    FaultyCell,
    ShownNumber,
    UnreadableError,
)
from deals.files.tables.marks import PERCENT, sign_in

SPREADSHEET_EPOCH, EPOCH_OF_1904 = date(1899, 12, 30), date(1904, 1, 1)
LEAST_CELL_LENGTH = 10
"""Any cell counts as this much text, because ODS can repeat one number over millions of cells."""
_DIGITS = Context(prec=SPREADSHEET_DIGITS, Emin=-400, Emax=400)
"""A spreadsheet keeps 15 digits. Those beyond are the float's, not the author's."""
_CODE_FORMAT = re.compile(r'((?:[0 -]|\\[ ./-]|"[ ./-]")+)(?:\.(0+))?')


class Workbook:
    def __init__(self) -> None:
        self.sheets: dict[str, dict[int, list[Cell]]] = {}
        """Each visible sheet has its rows' cells here, under the row's index."""
        self.epoch, self._room = SPREADSHEET_EPOCH, MAX_BYTES

    def put(self, sheet: str, y: int, x: int, cell: Cell) -> None:
        if cell == "":
            return
        cells = self.sheets.setdefault(sheet, {}).setdefault(y, [])
        length = max(len(cell) if isinstance(cell, str) else 0, LEAST_CELL_LENGTH)
        self._spend(length + max(0, x - len(cells)) * LEAST_CELL_LENGTH)
        cells += [""] * (x + 1 - len(cells))
        cells[x] = cell

    def merge(self, sheet: str, top: int, bottom: int, x: int) -> None:
        """Copy a merged cell down only. Across, a price would become the next column's value."""
        rows = self.sheets.get(sheet, {})
        self._spend(max(0, bottom - top))
        for cell in rows.get(top, [])[x : x + 1]:
            for y in filter(rows.__contains__, range(top + 1, bottom + 1)):
                self.put(sheet, y, x, cell)

    def number(self, value: str, code: str, text: str = "") -> Cell:
        """Return a number as its format `code` shows it. An ODS file gives that `text` itself."""
        if not (number := _DIGITS.create_decimal(value)).is_finite():
            return value
        number, (is_date, sign) = Decimal(f"{number.normalize():f}"), _meaning_of(code)
        if is_date and 0 < number < 2_000_000:
            return self.epoch + timedelta(int(round(number, 5)))
        if not (text := text or _as_code(number, code)) and not sign:
            return number
        shown = ShownNumber(number.scaleb(2) if sign == PERCENT else number)
        shown.sign, shown.text = sign, text
        return shown

    def _spend(self, length: int) -> None:
        self._room -= length
        if self._room < 0:
            raise too_large_unpacked()


def fault(text: str, y: int, x: int) -> FaultyCell:
    cell = FaultyCell(text)
    cell.address = xl_rowcol_to_cell(y, x)
    return cell


def too_large_unpacked() -> UnreadableError:
    message = _("Unpacked, the workbook is over the limit of %(limit)s MB. Save it as CSV.")
    return UnreadableError(message, limit=MAX_BYTES // MEGABYTE)


@lru_cache(maxsize=100)
def _meaning_of(code: str) -> tuple[bool, str]:
    """Tell whether a format shows a date, and what it writes beside a number.

    A quoted % only shows, so it is left out.
    """
    bare = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", code).lower()
    shown = re.sub(r'\[\$|"[^"%]{0,9}%"|\\%|[_*].', " ", code).replace("\\", "")
    beside = re.sub(r'(?i)(?:general|[-+#0?.,;()[\]"@\s])+', " ", shown).strip()
    sign = sign_in(shown)
    is_date = bool(re.search("[dy]", bare)) and "#" not in bare and not sign
    return is_date, PERCENT if sign == PERCENT else beside


def _as_code(number: Decimal, code: str) -> str:
    """Write a number as a format such as `000000`, `0.00` or `00-000` shows it, or return ""."""
    if number < 0 or not (found := _CODE_FORMAT.fullmatch(code)):
        return ""
    with localcontext(rounding=ROUND_HALF_UP):
        whole, point, decimals = f"{number:.{len(found[2] or '')}f}".partition(".")
    mask = re.sub(r'[\\"]', "", found[1])
    digits = list(whole.zfill(mask.count("0")))
    shown = [digits.pop() if x == "0" else x for x in reversed(mask)]
    return "".join([*digits, *reversed(shown), point, decimals])
