"""Small table files for tests, and shorthand for importing them."""

from datetime import date
from io import BytesIO

import pytest
from xlsxwriter import Workbook

from deals.core.refusal import Refusal
from deals.files.spreadsheets import csv_chunks
from deals.files.tables.catalogue import TABLES
from deals.files.tables.importing import plan_import, store
from deals.files.tables.inputs import Options, TableFile
from deals.files.tables.table import by_row, table_sheet


def plan(table, content, name="file.csv", **options):
    file = TableFile(name, content.encode() if isinstance(content, str) else content)
    return plan_import(TABLES[table], file, Options(**options))


def load(table, content, name="file.csv", *, by=None, **options):
    planned = plan(table, content, name, **options)
    assert planned.problems == []
    store(planned, by=by, accepted=True)
    return planned


def problem(table, content, name="file.csv", **options):
    (only,) = plan(table, content, name, **options).problems
    return only


def refusal(table, content, name="file.csv", **options):
    """The one problem, once it is seen that nothing can be stored."""
    before, planned = exported(table), plan(table, content, name, **options)
    with pytest.raises(Refusal):
        store(planned, by=None)
    assert exported(table) == before
    (only,) = planned.problems
    return only


def assumed(table, content, name="file.csv", **options):
    planned = plan(table, content, name, **options)
    assert planned.problems == []
    return by_row(planned.assumed)


def exported(table):
    return "".join(csv_chunks(table_sheet(TABLES[table])))


def rows(table):
    return exported(table).splitlines()[1:]


def workbook(sheets, *, hidden=()):
    content = BytesIO()
    with Workbook(content, {"in_memory": True, "strings_to_formulas": False}) as book:
        day = book.add_format({"num_format": "dd/mm/yyyy"})
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for y, row in enumerate(cells):
                for x, cell in enumerate(row):
                    sheet.write(y, x, cell, day if isinstance(cell, date) else None)
    return content.getvalue()
