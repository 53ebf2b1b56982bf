"""The databases that are measured. Each is built when first needed. Dealing is done on a copy."""

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import psycopg

from tests.benchmarks.workers import BUILD, ROOT, Worker
from tests.postgres import Cluster, find_binaries

POSTGRESQL, SQLITE = "PostgreSQL", "SQLite"
DEALS = {"usual": 10_000, "large": 100_000}
OPEN_DEALS = 200
BOOK = "book"
NOT_INHERITED = ("REPODESK_", "PYTHONDONTWRITEBYTECODE")
PEERS = ("hordak", "django_ledger", "driver")
HERE = Path(__file__).parent
PEERS_ENVIRONMENT = BUILD / "bench-peers"
PEERS_PYTHON = PEERS_ENVIRONMENT / "bin" / "python"


@dataclass(frozen=True)
class Database:
    folder: Path
    url: str = ""
    peer: str = ""

    @property
    def file(self):
        return self.folder / "repodesk.sqlite3"

    @property
    def environment(self):
        """None of the caller's own settings, which may point at a real desk."""
        return {k: v for k, v in os.environ.items() if not k.startswith(NOT_INHERITED)} | {
            "DJANGO_SETTINGS_MODULE": f"{__package__}.peers.settings"
            if self.peer
            else "repodesk.settings",
            "DATABASE_URL": self.url,
            "PEER": self.peer,
            "REPODESK_DATA_DIR": str(self.folder),
            "REPODESK_RATE_LIMIT": "0",
        }

    def worker(self, side):
        if self.peer:
            return Worker(f"peers.{self.peer}", self.environment, python=PEERS_PYTHON)
        return Worker(f"sides.{side}", self.environment)


class Stores:
    def __init__(self, folder, cluster):
        self.folder, self.cluster = folder, cluster
        self.today = datetime.now(ZoneInfo("Asia/Jakarta")).date()
        # A kept database is good while the date, the schema and the generator stay the same.
        sources = [*ROOT.glob("deals/**/migrations/*.py"), *HERE.glob("generator/*.py")]
        sources += [ROOT / "deals/ledger/rules.py", HERE / "peers/requirements.txt"]
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(sources)))
        self.stamp = f"{self.today} {digest.hexdigest()}"

    def original(self, engine, name):
        database = self._database(engine, name)
        stamp = database.folder / "stamp"
        if not stamp.exists() or stamp.read_text() != self.stamp:
            print(f"Building {name} in {engine}", file=sys.stderr)
            self._empty(engine, name)
            self._build(engine, name, database)
            stamp.write_text(self.stamp)
        return database

    @contextmanager
    def copy(self, engine, name):
        original, copy_name = self.original(engine, name), f"{name}_copy"
        copy = replace(self._database(engine, copy_name), peer=original.peer)
        self._empty(engine, copy_name, template=name)
        if engine == SQLITE:
            for path in original.folder.glob(f"{original.file.name}*"):
                shutil.copy(path, copy.folder)
        self.settle()
        try:
            yield copy
        finally:
            self._remove(engine, copy_name)

    def settle(self):
        """So that no measure pays for writing out what came before it."""
        self.ask("CHECKPOINT")
        os.sync()

    def ask(self, sql):
        with psycopg.connect(self.cluster.url(), autocommit=True) as server:
            cursor = server.execute(sql)
            return cursor.fetchone()[0] if cursor.description else None

    def _database(self, engine, name):
        url = self.cluster.url(name) if engine == POSTGRESQL else ""
        return Database(self.folder / f"{engine}-{name}", url, name * (name in PEERS))

    def _remove(self, engine, name):
        shutil.rmtree(self._database(engine, name).folder, ignore_errors=True)
        if engine == POSTGRESQL:
            self.ask(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")

    def _empty(self, engine, name, *, template="template0"):
        self._remove(engine, name)
        self._database(engine, name).folder.mkdir()
        if engine == POSTGRESQL:
            self.ask(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")

    def _build(self, engine, name, database):
        if database.peer:
            _install_peers()
        with database.worker("building") as worker:
            if database.peer:
                worker.call("build")
                return
            worker.call("migrate")
            if engine == POSTGRESQL:
                worker.call("copy_from", str(self.original(SQLITE, name).file))
            elif name == BOOK:
                worker.call("build_book")
            else:
                worker.call("build_desk", DEALS[name], OPEN_DEALS, str(self.today))


@contextmanager
def open_stores(folder):
    """The folder may hold the stores of an earlier run."""
    if not find_binaries():
        sys.exit("PostgreSQL's server is not installed: initdb was not found.")
    cluster = Cluster(folder / "cluster", durable=True)
    cluster.folder.mkdir(parents=True, exist_ok=True)
    folder.chmod(0o755)  # Under root, the server runs as another user.
    if (cluster.folder / "data").exists():
        cluster.password = (cluster.folder / "password").read_text()
    else:
        cluster.create()
    cluster.start()
    try:
        stores = Stores(folder, cluster)
        assert stores.ask("SHOW fsync") == stores.ask("SHOW synchronous_commit") == "on"
        yield stores
    finally:
        cluster.stop()


def _install_peers():
    wanted, installed = HERE / "peers" / "requirements.txt", PEERS_ENVIRONMENT / "installed.txt"
    if not installed.exists() or installed.read_text() != wanted.read_text():
        venv.create(PEERS_ENVIRONMENT, clear=True, with_pip=True)
        pip = [PEERS_PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--requirement", wanted], check=True)
        shutil.copy(wanted, installed)
