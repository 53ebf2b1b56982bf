"""What the settings read from the environment and the data folder."""

import os
import re
import secrets
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import dj_database_url
from django.core.exceptions import ImproperlyConfigured
from platformdirs import user_data_path

LOCK_TIMEOUT_SECONDS = 20


def flag(name: str) -> bool:
    value = os.environ.get(name, "").strip().lower() or "0"
    if value not in {"0", "no", "false", "1", "yes", "true"}:
        raise ImproperlyConfigured(f"{name} must be 1 or 0, not {value!r}.")
    return value in {"1", "yes", "true"}


def number(name: str, default: int, *, least: int = 0) -> int:
    value = os.environ.get(name, "").strip() or str(default)
    if not value.isdecimal() or int(value) < least:
        raise ImproperlyConfigured(f"{name} must be a whole number from {least}, not {value!r}.")
    return int(value)


def names(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


def data_dir(*, demo: bool) -> Path:
    chosen = os.environ.get("REPODESK_DATA_DIR")
    folder = Path(chosen).expanduser().resolve() if chosen else user_data_path("repodesk", False)
    # A folder that cannot be made is reported by the command that needs it.
    with suppress(OSError):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if demo:
            (folder / "demo").mkdir(mode=0o700, exist_ok=True)
    return folder / "demo" if demo else folder


def database(folder: Path, url: str | None) -> dict[str, Any]:
    common = {"CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}
    if not url:
        return common | {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": folder / "repodesk.sqlite3",
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": LOCK_TIMEOUT_SECONDS,
                "cached_statements": 1024,  # A day's work has many more than the default 128.
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL;"
                # On macOS, a plain fsync leaves the data in the drive's cache.
                " PRAGMA fullfsync=ON",
            },
        }
    if not url.startswith(("postgres://", "postgresql://")):
        raise ImproperlyConfigured("DATABASE_URL must start with postgres://, or be unset.")
    config = _postgresql(url)
    options: Any = config.setdefault("OPTIONS", {})
    options.setdefault("connect_timeout", 5)
    options["prepare_threshold"] = 2  # Only `repeating_cursor` prepares anything.
    return config | common


def _postgresql(url: str) -> dict[str, Any]:
    invalid = ImproperlyConfigured("DATABASE_URL is not a valid address.")
    hosts = re.split("[/?]", url.partition("://")[2])[0].rpartition("@")[2]
    if "," not in hosts:
        try:
            return dict(dj_database_url.parse(url))
        except ValueError:
            raise invalid from None
    from psycopg import ProgrammingError, conninfo  # Slow to import, so only when it is needed.

    try:
        options = conninfo.conninfo_to_dict(url)
    except ProgrammingError:
        raise invalid from None
    parts = ("USER", "PASSWORD", "HOST", "PORT")
    config = {name: options.pop(name.lower(), "") for name in parts}
    config["NAME"] = options.pop("dbname", "")
    return config | {"ENGINE": "django.db.backends.postgresql", "OPTIONS": options}


@cache
def secret_key(folder: Path) -> str:
    """The key in the environment, else the one in the data folder, made on first use."""
    if key := os.environ.get("REPODESK_SECRET_KEY"):
        return key
    path = folder / "secret-key"
    if not path.exists():
        # Linking a finished owner-only file lets servers that start together agree on one key.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            draft.write(secrets.token_urlsafe(50))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    return path.read_text().strip()
