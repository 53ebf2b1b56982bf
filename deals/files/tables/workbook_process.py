"""A program that reads a workbook on standard input and prints its visible sheets as JSON.

It runs apart from the desk because calamine aborts its process on some damaged files, and on a
sheet with one stray cell in a far corner.
"""

import json
import sys
from contextlib import suppress
from datetime import date
from io import BytesIO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

MAX_MEMORY_BYTES = 1024**3
SPREADSHEET_DIGITS = 15


def main() -> None:
    with suppress(ImportError, ValueError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    workbook = CalamineWorkbook.from_filelike(BytesIO(sys.stdin.buffer.read()))
    sheets = [
        [sheet.name, _rows(workbook, sheet.name)]
        for sheet in workbook.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet and sheet.visible == SheetVisibleEnum.Visible
    ]
    sys.stdout.write(json.dumps(sheets))


def _rows(workbook: CalamineWorkbook, name: str) -> list[object]:
    rows = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return [
        [number, [_cell(value) for value in row]]
        for number, row in enumerate(rows, start=1)
        if row.count("") < len(row)
    ]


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
    main()
