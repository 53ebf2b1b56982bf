"""This program reads a workbook on standard input and prints its visible sheets as JSON.

It runs apart from the desk because calamine aborts its process on some damaged files, and on a
sheet with one stray cell in a far corner. Its one argument is the most text that it may print.
"""

import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from io import BytesIO, StringIO
from typing import Any

import python_calamine as calamine

MAX_MEMORY_BYTES = 1024**3
SPREADSHEET_DIGITS = 15
LEAST_CELL_LENGTH = 10
"""Any cell counts as this much text, because ODS can repeat one number over millions of cells."""
TOO_MUCH_TEXT = 3
"""The program exits with this status when the workbook holds more text than it may print."""
DAMAGED = 4
"""It exits with this one, or is aborted, when a library finds fault with the file."""
OWN_FAULT = 1
"""Python exits with this one on any other error, such as a call that a library no longer takes."""

_FILES_FAULTS = (
    calamine.CalamineError,
    calamine.PasswordError,
    calamine.WorksheetNotFound,
    calamine.XmlError,
    calamine.ZipError,
    MemoryError,
)


def main() -> None:
    with suppress(ImportError, ValueError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    content, room = sys.stdin.buffer.read(), int(sys.argv[1])
    found = {} if content.startswith(b"PK") else _survey_xls(content, room)
    workbook = calamine.CalamineWorkbook.from_filelike(BytesIO(content))
    found["sheets"] = []
    for entry in workbook.sheets_metadata:
        if (
            entry.typ == calamine.SheetTypeEnum.WorkSheet
            and entry.visible == calamine.SheetVisibleEnum.Visible
        ):
            sheet, merged = _with_merged_cells(workbook, entry.name)
            rows = sheet.to_python(skip_empty_area=False)
            filled = {y: _trimmed(row) for y, row in enumerate(rows) if row.count("") < len(row)}
            room = _room_after(filled.values(), room)
            cells = [[y + 1, [_cell(value) for value in row]] for y, row in filled.items()]
            found["sheets"].append([entry.name, cells, merged])
    sys.stdout.write(json.dumps(found))


def _with_merged_cells(
    workbook: calamine.CalamineWorkbook, name: str
) -> tuple[calamine.CalamineSheet, list[Any]]:
    try:
        sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
    except calamine.MergedCellsNotSupported:  # This is ODS, whose own survey finds them.
        return workbook.get_sheet_by_name(name, load_merged_cells=False), []
    return sheet, sheet.merged_cell_ranges


def _survey_xls(content: bytes, room: int) -> dict[str, Any]:
    """Find an XLS file's errors, formats and date system with xlrd: calamine reports none.

    This also stops at too much text, before calamine copies a shared string into every cell.
    """
    import xlrd

    lenient = {"ragged_rows": True, "ignore_workbook_corruption": True, "logfile": StringIO()}
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, **lenient)
    except TypeError:
        raise
    except Exception:  # xlrd trips over a damaged file with any of Python's own errors.
        sys.exit(DAMAGED)
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    faults, styles = [], []
    for sheet in book.sheets():
        room = _room_after(map(_trimmed, map(sheet.row_values, range(sheet.nrows))), room)
        for y, row in enumerate(sheet.get_rows()):
            for x, cell in enumerate(row):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    faults.append(
                        [sheet.name, y, x, xlrd.error_text_from_code.get(cell.value, "#N/A")]
                    )
                elif cell.ctype == xlrd.XL_CELL_NUMBER:
                    styles.append([sheet.name, y, x, cell.xf_index])
    formats = [codes.get(style.format_key, "") for style in book.xf_list]
    return {
        "faults": faults,
        "styles": styles,
        "formats": formats,
        "counts_from_1904": bool(book.datemode),
    }


def _trimmed(row: list[Any]) -> list[Any]:
    """Drop the empty cells at a row's end, which only pad it to the width of the widest."""
    while row and row[-1] == "":
        row.pop()
    return row


def _room_after(rows: Iterable[list[Any]], room: int) -> int:
    for row in rows:
        room -= sum(max(len(x) if isinstance(x, str) else 0, LEAST_CELL_LENGTH) for x in row)
        if room < 0:
            sys.exit(TOO_MUCH_TEXT)
    return room


def _cell(value: object) -> object:
    match value:
        case bool():
            return "yes" if value else "no"
        case int() | float():
            # A spreadsheet keeps 15 digits. Those beyond are the float's, not the author's.
            return {"number": f"{value:.{SPREADSHEET_DIGITS}g}"}
        case date():
            return {"date": value.isoformat()[:10]}
    return str(value)


if __name__ == "__main__":
    try:
        main()
    except BaseException as error:
        # By exact type, since calamine's errors for a wrong call share the same base.
        if type(error) in _FILES_FAULTS or type(error).__name__ == "PanicException":
            sys.exit(DAMAGED)
        raise
