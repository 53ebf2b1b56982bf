"""The databases that a soak can run on, and how each comes back from a crash."""

import shutil
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import NamedTuple

import psycopg

from tests.postgres import IS_ROOT, Cluster, throwaway_cluster


class Database(NamedTuple):
    url: str
    crash: Callable[[], None]
    recover: Callable[[], None]


@contextmanager
def postgresql():
    with throwaway_cluster(durable=True) as cluster:
        yield Database(cluster.url(), cluster.stop, cluster.start)


@contextmanager
def replicated():
    """A primary that never comes back, and a synchronous standby that is promoted."""
    with running(Cluster.create) as primary, ExitStack() as standbys:
        standby = standbys.enter_context(standby_of(primary))
        url = (
            f"postgres://postgres:{primary.password}@/postgres?host=127.0.0.1,127.0.0.1"
            f"&port={primary.port},{standby.port}&target_session_attrs=read-write"
        )

        def fail_over():
            standby.run("pg_ctl", "-w", "promote")
            standbys.enter_context(standby_of(standby))  # Until then, the desk only reads.

        yield Database(url, primary.stop, fail_over)


@contextmanager
def standby_of(primary):
    def copy_the_primary(standby):
        standby.password = primary.password
        standby.run("pg_basebackup", "-d", primary.url(), "-R", "--checkpoint=fast")

    with running(copy_the_primary) as standby:
        with psycopg.connect(primary.url(), autocommit=True) as link:
            link.execute("ALTER SYSTEM SET synchronous_standby_names = '*'")
            link.execute("SELECT pg_reload_conf()")
        yield standby


@contextmanager
def running(create):
    with tempfile.TemporaryDirectory(prefix="repodesk-pg-") as folder:
        if IS_ROOT:
            shutil.chown(folder, "nobody")
        cluster = Cluster(Path(folder), durable=True)
        create(cluster)
        cluster.start()
        try:
            yield cluster
        finally:
            if (cluster.folder / "data" / "postmaster.pid").exists():
                cluster.stop()


DATABASES = {"sqlite": nullcontext, "postgresql": postgresql, "replicated": replicated}
