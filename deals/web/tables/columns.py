"""What the tables share. Every order ends in the id, so paging never repeats a row."""

from typing import Any

from django.utils.html import format_html
from django_tables2 import Column

FIGURE = {"cell": {"class": "numeric"}}
ONE_LINE = {"td": {"class": "nowrap"}}
NAME = {"td": {"class": "name"}}


def column(title: Any, *order: str, **options: Any) -> Column:
    """Make a column that the table's render method fills. It sorts by `order`, if given."""
    keys = tuple(dict.fromkeys((*order, "id")))
    # None leaves it to the table, which may be a short one that is never sorted.
    orderable = None if order else False
    return Column(title, order_by=keys, orderable=orderable, empty_values=(), **options)


def link(row: Any, look: str = "reference") -> str:
    """Write a row's name as a link to its page."""
    return format_html('<a class="{}" href="{}">{}</a>', look, row.get_absolute_url(), row)


def bank_link(bank: Any) -> str:
    return link(bank, "plain")


def with_remark(main: Any, remark: Any) -> str:
    return format_html("{}<small>{}</small>", main, remark) if remark else main
