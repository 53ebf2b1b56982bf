"""This package reads the desk's tables from files, and writes them back.

A file goes one way: `sources` splits it into cells, `layout` finds its columns, `notation` settles
how it writes dates and numbers, `reading` turns its rows into values and checks their `marks`,
`comparing` holds them against the table to make a plan, and `storing` hands on the difference.
`catalogue`, `securities` and `holidays` have what is special to each table.
"""

from deals.files.tables.catalogue import TABLES
from deals.files.tables.comparing import plan_import
from deals.files.tables.exporting import table_sheet
from deals.files.tables.inputs import MAX_BYTES, Options, Problem, TableFile
from deals.files.tables.plans import Plan
from deals.files.tables.storing import store
from deals.files.tables.table import Table

__all__ = [
    "MAX_BYTES",
    "TABLES",
    "Options",
    "Plan",
    "Problem",
    "Table",
    "TableFile",
    "plan_import",
    "store",
    "table_sheet",
]
