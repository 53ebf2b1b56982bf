"""Added to the tests of the mutated copy, where each fault is tried in a new process."""

import shutil
import sys
from functools import cache
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import translation

MIGRATED = Path("migrated.sqlite3")
MUTATED = ("deals.desk.", "deals.ledger.", "deals.queries.", "deals.reports.")


@pytest.fixture(scope="session")
def django_db_setup(django_db_blocker, tmp_path_factory):
    """Copying a migrated database is a hundred times as quick as migrating one."""
    connection.close()
    own = connection.settings_dict["NAME"] = tmp_path_factory.mktemp("db") / "desk.sqlite3"
    connection.settings_dict["OPTIONS"]["init_command"] = "PRAGMA synchronous=OFF"
    with django_db_blocker.unblock():
        if MIGRATED.exists():
            shutil.copy(MIGRATED, own)
        else:
            call_command("migrate", verbosity=0)
            shutil.copy(own, MIGRATED)
    yield
    connection.close()


@pytest.fixture(autouse=True)
def messages_are_in_the_catalogue(monkeypatch):
    """test_indonesian.py checks this in the source, where it cannot see a planted fault."""
    gettext, known = translation._trans.gettext, _catalogue()

    def checked(message):
        caller = sys._getframe(2).f_globals["__name__"]
        assert message in known or not caller.startswith(MUTATED)
        return gettext(message)

    monkeypatch.setattr(translation._trans, "gettext", checked)


@cache
def _catalogue():
    return translation.trans_real.translation("id")._catalog
