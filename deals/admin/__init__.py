"""The admin site, where the tables and the users are kept."""

from deals.admin import people, tables
from deals.admin.base import site as site
