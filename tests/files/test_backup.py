import errno
import gzip
import hashlib
import stat
from datetime import date
from io import StringIO
from types import SimpleNamespace

import pytest
from axes.models import AccessAttempt
from django.apps import apps
from django.contrib.admin.models import ADDITION, LogEntry
from django.contrib.sessions.models import Session
from django.core.management import CommandError, call_command
from django.db import IntegrityError, connection
from django.db.migrations.loader import MigrationLoader
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from deals import desk as actions
from deals.core import guards
from deals.files import backup as archive
from deals.ledger.models import Entry
from deals.models import Deal, Event
from deals.queries.verification import verify
from deals.reference import migrations as reference_migrations
from deals.reference.models import Bank, Holiday, PendingUpload
from deals.staff.models import User
from tests.api.caller import Caller
from tests.races.threads import all_at_once
from tests.reconciling.statements import booked, reconciled, statuses
from tests.sample_desk import BILLION, PASSWORD, SampleDesk, transfer
from tests.soak.site import Site

LATER_MIGRATION = """
from django.db import migrations, models

def fill(apps, _editor):
    apps.get_model("reference", "Bank").objects.update(short_name=models.F("code"))

class Migration(migrations.Migration):
    dependencies = {last}
    operations = [
        migrations.AddField("bank", "short_name", models.TextField(default="")),
        migrations.RunPython(fill, migrations.RunPython.noop),
    ]
"""


def run(*arguments):
    call_command(*map(str, arguments), stdout=(output := StringIO()))
    return output.getvalue()


def every_row():
    return {
        model._meta.label: list(model._base_manager.order_by("pk").values())
        for model in apps.get_models(include_auto_created=True)
        if model not in (Session, AccessAttempt, PendingUpload)
    }


def empty_the_desk():
    guards.take_down_guards()
    call_command("flush", interactive=False, verbosity=0)


def resealed(content, old, new):
    """A backup with other content and a checksum to match."""
    lines = b"".join(gzip.decompress(content).splitlines(keepends=True)[:-1])
    assert old in lines
    lines = lines.replace(old, new, 1)
    return gzip.compress(lines + b'{"sha256":"%s"}\n' % hashlib.sha256(lines).hexdigest().encode())


@pytest.fixture
def desk(committing):
    desk = SampleDesk.for_sbsn()
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "85.123456")
    desk.act("sell-outright", deal, reason='Tab\t, "quote", \\N, 資金 🏦\r\n\u2028null')
    desk.deposit("IDR", "99999999999999.99")
    desk.ask_to_deposit("IDR", 100 * BILLION)
    LogEntry.objects.log_actions(desk.admin.pk, [desk.bank], ADDITION)
    TOTPDevice.objects.create(user=desk.supervisor)
    return desk


@pytest.fixture
def backup(desk, tmp_path):
    run("backup", tmp_path / "desk.backup")
    return tmp_path / "desk.backup"


def test_a_restored_desk_is_the_same_and_carries_on(desk, tmp_path):
    operator, path = Caller(desk.operator), tmp_path / "desk.backup"
    first_reply = operator.deposit("7", asset="MYR", expect=202, key="k")
    deleted_id = desk.holiday("2010-12-24").pk
    Holiday.objects.get().delete()
    Client().force_login(desk.admin)
    AccessAttempt.objects.create(username="admin", failures_since_start=5)
    PendingUpload.objects.create(user=desk.admin, content=b"code,name")
    before = every_row()
    run("backup", path)
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    empty_the_desk()
    actions.set_up_desk(first_date=date(2022, 3, 21))

    assert "The business date is 2010-08-20" in run("restore", path)
    assert every_row() == before
    assert not any(model.objects.exists() for model in (Session, AccessAttempt, PendingUpload))
    assert User.objects.get(username="admin").check_password(PASSWORD)
    assert operator.deposit("7", asset="MYR", expect=202, key="k") == first_reply
    assert desk.holiday("2010-12-24").pk > deleted_id
    desk.approve_all()
    desk.deposit("IFR0001", BILLION)
    desk.start()
    assert verify().problems == []
    with pytest.raises(IntegrityError, match="never changed"):
        Entry.objects.update(note="")


def test_a_reconciliation_is_restored_with_what_was_booked_from_it(desk, tmp_path):
    result, path = reconciled(desk, "A,MYR,giro,20"), tmp_path / "desk.backup"
    booked(desk, result)
    numbers = (result.differences.get().pk,)
    actions.commit(actions.Explanation(result, numbers, note="Incoming."), by=desk.operator)
    before = every_row()
    run("backup", path)
    empty_the_desk()
    run("restore", path)
    assert every_row() == before
    assert (statuses(result), len(before["deals.DifferenceNote"])) == (["booked"], 1)


def test_a_backup_is_of_one_moment_and_holds_nobody_up(desk, tmp_path, monkeypatch):
    before, dump = every_row(), archive.dump

    def dump_after_a_deposit(model):
        if model in (Event, Entry):
            (deposit,) = all_at_once([lambda: desk.commit(transfer("MYR", 1))])
            assert deposit.pk
        return dump(model)

    monkeypatch.setattr(archive, "dump", dump_after_a_deposit)
    run("backup", tmp_path / "desk.backup")
    assert every_row() != before
    empty_the_desk()
    run("restore", tmp_path / "desk.backup")
    assert every_row() == before


def test_a_desk_moves_to_sqlite_and_back(desk, backup, tmp_path):
    if connection.vendor != "postgresql":
        pytest.skip("It needs both databases, so it runs with the PostgreSQL tests.")
    before, on_sqlite = every_row(), Site(tmp_path / "sqlite")
    on_sqlite.run("restore", backup)
    on_sqlite.run("backup", tmp_path / "back.backup")
    empty_the_desk()
    run("restore", tmp_path / "back.backup")
    assert every_row() == before
    assert desk.deposit("IDR", 1).pk > before["deals.Event"][-1]["id"]


def test_a_damaged_backup_is_refused_whole(backup):
    good, middle = backup.read_bytes(), backup.stat().st_size // 2
    plain, line = gzip.decompress(good), b'"2010-08-20","99999999999999.99"'
    empty_the_desk()
    actions.set_up_desk(first_date=date(2022, 3, 21))
    before = every_row()
    for content, cause in [
        (b"", "not a Repodesk backup"),
        (gzip.compress(b"[]"), "not a Repodesk backup"),
        (good[:middle], "cut short"),
        (good[:-1], "cut short"),
        (good + good, "checksum"),
        (good[:middle] + bytes(8) + good[middle + 8 :], "damaged"),
        (gzip.compress(plain.replace(b"Bank A", b"Bank B")), "checksum"),
        (gzip.compress(plain[: plain.rindex(b'{"sha256"')]), "cut short"),
        (resealed(good, b'"version":1', b'"version":2'), "newer Repodesk"),
        (resealed(good, b'["deals","0', b'["deals","9'), "newer Repodesk"),
        (resealed(good, b'"made_at"', b'"made"'), "header"),
        (resealed(good, b'"ledger.line"', b'"ledger.lines"'), "do not fit"),
        (resealed(good, line, b'"2010-08-20","many"'), "do not fit"),
        (resealed(good, line, line.replace(b".99", b".98")), "not sound"),
    ]:
        backup.write_bytes(content)
        with pytest.raises(CommandError, match=cause):
            run("restore", backup)
    assert every_row() == before
    assert guards.missing_guards() == []
    assert Holiday.objects.create(date=date(2022, 3, 22)).pk > before["reference.Holiday"][-1]["id"]


def test_a_desk_in_use_is_never_overwritten(backup):
    before = every_row()
    with pytest.raises(CommandError, match="has banks or users"):
        run("restore", backup)
    assert every_row() == before


def test_only_a_finished_backup_replaces_only_a_backup(backup, monkeypatch):
    (other := backup.with_name("secret-key")).write_text("precious")
    for path in (other, backup.parent, backup.parent / "missing" / "x"):
        with pytest.raises(CommandError, match=r"is not a backup|no folder"):
            run("backup", path)
    run("backup", backup)
    earlier = backup.read_bytes()

    def fill_the_disk(target, *_content):
        target.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(archive, "write", fill_the_disk)
    with pytest.raises(CommandError, match="No space left"):
        run("backup", backup)
    kept = {path: path.read_bytes() for path in backup.parent.iterdir()}
    assert kept == {backup: earlier, other: b"precious"}


def test_an_unsound_ledger_never_replaces_a_good_backup(backup):
    good = backup.read_bytes()
    guards.take_down_guards()
    Entry.objects.filter(number=2).update(note="Changed")
    guards.put_up_guards()
    with pytest.raises(CommandError, match=r"(?s)not sound.*A, entry 2"):
        run("backup", backup)
    assert backup.read_bytes() == good
    assert b"Changed" in gzip.decompress(backup.with_name("desk.backup.unsound").read_bytes())


def test_a_later_version_runs_its_migrations_over_the_backup(
    backup, tmp_path, settings, monkeypatch
):
    last = MigrationLoader(None).graph.leaf_nodes("reference")
    (later := tmp_path / "later_migrations").mkdir()
    (later / "__init__.py").write_text(f"__path__ += {[*reference_migrations.__path__]}")
    (later / "9999_later.py").write_text(LATER_MIGRATION.format(last=last))
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"reference": later.name}
    deals = list(Deal.objects.values())
    empty_the_desk()
    run("migrate")
    try:
        run("restore", backup)
        (bank,) = Bank.objects.raw("SELECT * FROM reference_bank")
        assert bank.short_name == "A"
        assert list(Deal.objects.values()) == deals
    finally:
        run("migrate", *last[0])


def test_on_macos_a_backup_is_flushed_past_the_drives_cache(monkeypatch, tmp_path):
    asked = []
    monkeypatch.setattr("deals.files.backup.sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr("fcntl.F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr("fcntl.fcntl", lambda _handle, command: asked.append(command))
    with archive._replacing(tmp_path / "desk.backup") as target:
        target.write(b"rows")
    assert asked == [51, 51]  # For the file, and then for its folder.
