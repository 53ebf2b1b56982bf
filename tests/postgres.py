"""A throwaway PostgreSQL cluster on loopback: `python -m tests.postgres COMMAND...`."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

IS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def find_binaries():
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda p: p.parts[-3])
    initdb = shutil.which("initdb") or (debian and debian[-1])
    return Path(initdb).resolve().parent if initdb else None


class Cluster:
    def __init__(self, folder, *, durable):
        self.folder, self.port, self.password = folder, free_port(), secrets.token_hex(12)
        self.options = f"-p {self.port} -h 127.0.0.1 -k {folder}" + ("" if durable else " -F")

    def url(self, database="postgres"):
        return f"postgres://postgres:{self.password}@127.0.0.1:{self.port}/{database}"

    def create(self):
        (self.folder / "password").write_text(self.password)
        if IS_ROOT:
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")
        self.run("initdb", "-U", "postgres", "-A", "scram-sha-256", "--pwfile=password", "-N",
                 "-E", "UTF8", "--locale=C")  # fmt: skip

    def start(self):
        self.run("pg_ctl", "-w", "-l", "log", "-o", self.options, "start")

    def stop(self):
        """As abruptly as a power cut: the next start recovers from the write-ahead log."""
        self.run("pg_ctl", "-w", "-m", "immediate", "stop")

    def run(self, program, *arguments):
        subprocess.run(
            [find_binaries() / program, "-D", self.folder / "data", *arguments],
            user="nobody" if IS_ROOT else None,  # PostgreSQL refuses to run as root.
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            check=True,
        )


@contextmanager
def throwaway_cluster(*, durable=False):
    if not find_binaries():
        sys.exit("PostgreSQL's server is not installed: initdb was not found.")
    with tempfile.TemporaryDirectory(prefix="repodesk-pg-") as folder:
        cluster = Cluster(Path(folder), durable=durable)
        cluster.create()
        cluster.start()
        try:
            yield cluster
        finally:
            cluster.stop()


if __name__ == "__main__":
    with throwaway_cluster() as running:
        status = subprocess.call(sys.argv[1:], env=os.environ | {"DATABASE_URL": running.url()})
    sys.exit(status)
