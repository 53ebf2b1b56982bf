"""This program reads an XLS workbook on standard input, and prints its visible cells as JSON.

It runs apart from the desk, because xlrd can fill the memory or never end on a damaged file.
"""

import json
import sys
from contextlib import suppress
from io import StringIO

import xlrd

MAX_MEMORY_BYTES = 1024**3
DAMAGED = 4


def main() -> None:
    with suppress(ImportError, ValueError):  # Windows and macOS have no such limit.
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    lenient = {"ragged_rows": True, "ignore_workbook_corruption": True, "logfile": StringIO()}
    content = sys.stdin.buffer.read()
    try:
        book = xlrd.open_workbook(file_contents=content, formatting_info=True, **lenient)
    except TypeError:  # This is a call that xlrd no longer takes, and no fault of the file's.
        raise
    except Exception:  # xlrd trips over a damaged file with any of Python's own errors.
        sys.exit(DAMAGED)
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = {style.xf_index: codes.get(style.format_key, "") for style in book.xf_list}
    texts: dict[str, int] = {}  # A long text that many cells share is printed once.
    sheets = {}
    for sheet in (x for x in book.sheets() if not x.visibility):
        cells = []
        for y, row in enumerate(sheet.get_rows()):
            for x, cell in enumerate(row):
                if cell.value != "":
                    text = texts.setdefault(str(cell.value), len(texts))
                    cells.append([y, x, cell.ctype, text, formats.get(cell.xf_index, "")])
        sheets[sheet.name] = cells, sheet.merged_cells
    json.dump([book.datemode, list(texts), sheets], sys.stdout)


if __name__ == "__main__":
    main()
