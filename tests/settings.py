"""The product's settings, kept away from any real desk."""

import atexit
import os
import shutil
import tempfile

os.environ["REPODESK_DATA_DIR"] = _folder = tempfile.mkdtemp(prefix="repodesk-test-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)

from repodesk.settings import *  # noqa: E402, F403
from repodesk.settings import DATA_DIR, DATABASES  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # A file, so that threads and processes meet the locking that a real desk has.
    DATABASES["default"]["TEST"] = {"NAME": str(DATA_DIR / "test.sqlite3")}
    # PostgreSQL returns unordered rows in any order, so whatever counts on one should fail here.
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA reverse_unordered_selects=ON"
DATABASES["default"]["CONN_MAX_AGE"] = 0
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
REQUESTS_A_MINUTE = 0
