"""A whole desk in one file, which either database and any later version can restore."""

from deals.files.backup.restoring import restore
from deals.files.backup.saving import back_up

__all__ = ["back_up", "restore"]
