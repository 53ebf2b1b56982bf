"""The tests' settings, with the database in memory."""

from tests.settings import *  # noqa: F403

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
