"""Making a backup while the desk works."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from django.apps import apps
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from deals.core.database import snapshot
from deals.core.refusal import Refusal
from deals.files.backup import archive, tables
from deals.ledger.days import business_date
from deals.ledger.verification import Findings
from deals.queries.verification import verify


def back_up(path: Path) -> Findings:
    """Write the desk as it stood at one moment, and return what `verify` found in that."""
    _check_replaceable(path)
    with snapshot():
        findings = verify()
        if not findings.problems:
            _write(path)
            return findings
        # It is worth keeping as evidence, but must not take the place of a good backup.
        aside = path.with_name(f"{path.name}.unsound")
        _check_replaceable(aside)
        _write(aside)
    opening = f"The ledger is not sound, so the backup went to {aside} instead."
    raise Refusal("unsound", "\n".join([opening, *findings.problems]))


def _write(path: Path) -> None:
    last_migrations = MigrationLoader(None).graph.leaf_nodes()
    header = archive.Header(
        made_at=timezone.now(),
        business_date=business_date(),
        migrations=[key for key in last_migrations if key[0] not in tables.TRANSIENT_APPS],
    )
    with _replacing(path.resolve()) as target:
        archive.write(target, header, map(tables.dump, tables.kept_models(apps)))


def _check_replaceable(path: Path) -> None:
    """Refuse a path that holds anything but a backup, so that a slip overwrites nothing else."""
    if not path.parent.is_dir():
        raise Refusal("no_folder", f"There is no folder {path.parent}.")
    if not path.exists():
        return
    if path.is_file():
        with path.open("rb") as existing:
            if not existing.read(1) or archive.is_backup(existing):
                return
    raise Refusal("in_the_way", f"{path} exists and is not a backup. Choose another name.")


@contextmanager
def _replacing(path: Path) -> Iterator[IO[bytes]]:
    """Open an owner-only file that takes the path's name only once all of it is on the disk."""
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as target:
            yield target
            target.flush()
            _flush_to_disk(handle)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            _flush_to_disk(folder)
        finally:
            os.close(folder)


def _flush_to_disk(handle: int) -> None:
    os.fsync(handle)
    if sys.platform == "darwin":
        import fcntl

        # On macOS, fsync leaves the data in the drive's cache. A network folder can do no more.
        with suppress(OSError):
            fcntl.fcntl(handle, fcntl.F_FULLFSYNC)
