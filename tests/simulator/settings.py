"""The tests' settings, with the database in memory or on the run's own PostgreSQL server."""

import os

from tests.settings import *  # noqa: F403

if "DATABASE_URL" not in os.environ:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": ":memory:",
            "CONN_MAX_AGE": None,
            "OPTIONS": {"transaction_mode": "IMMEDIATE", "cached_statements": 4096},
        }
    }
ALLOWED_HOSTS = ["testserver"]
LOGGING = {"version": 1}
