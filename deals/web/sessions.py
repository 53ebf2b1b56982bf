"""Django's sign-ins, saved without waiting for a standby, so that reading never does."""

from django.contrib.sessions.backends import db
from django.db import connection, transaction


class SessionStore(db.SessionStore):
    def save(self, must_create: bool = False) -> None:
        if connection.vendor != "postgresql" or connection.in_atomic_block:
            return super().save(must_create)
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET LOCAL synchronous_commit = local")
            return super().save(must_create)
