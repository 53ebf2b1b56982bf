"""The admin site: tables and users to keep, and the desk's records to read."""

from deals.admin import people, records, tables
from deals.admin.base import site

__all__ = ["site"]
