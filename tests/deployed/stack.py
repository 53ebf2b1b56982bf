"""nginx, gunicorn, PgBouncer and two PostgreSQL servers, each set up from the manual's own text."""

import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.postgres import IS_ROOT, Cluster, find_binaries, free_port
from tests.soak.databases import running
from tests.soak.site import Site

ROOT = Path(__file__).parents[2]
MANUAL = "".join((ROOT / f"docs/{x}.md").read_text() for x in ("deploying", "recovering"))
DATABASE_PASSWORD = "only-for-this-test"
UNPRIVILEGED = "nobody" if IS_ROOT else None


def printed(words, replacements=()):
    """The manual's one block with these words, moved to this machine's paths and ports."""
    (block,) = [x for x in re.findall(r"```\w+\n(.*?)```", MANUAL, re.DOTALL) if words in x]
    for old, new in dict(replacements).items():
        assert old in block, f"The manual no longer says {old}."
        block = block.replace(old, str(new))
    assert "example.org" not in block
    return block


def until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "Waited in vain."
        time.sleep(0.05)
    return result


def sql(cluster, statement, database="repodesk"):
    with psycopg.connect(cluster.url(database), autocommit=True) as link:
        cursor = link.execute(statement)
        return cursor.fetchall() if cursor.description else None


def shell(cluster, script, *, typed=""):
    """As the `postgres` user of that server would run it."""
    environment = {
        "PATH": f"{find_binaries()}:{os.defpath}",
        "PGDATA": str(cluster.folder / "data"),
        "PGHOST": "127.0.0.1",
        "PGPORT": str(cluster.port),
        "PGUSER": "postgres",
        "PGPASSWORD": cluster.password,
    }
    subprocess.run(
        ["bash", "-ec", script],
        env=environment,
        cwd=cluster.folder,
        user=UNPRIVILEGED,
        input=typed.encode(),
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # With no terminal, a prompt reads what is typed here.
        check=True,
    )


@contextmanager
def standby_of(primary):
    def copy(standby):
        standby.password = primary.password
        source = {"postgres://replicator@db1.example.org": primary.url()}
        shell(standby, printed("pg_basebackup", source).splitlines()[0])

    with running(copy) as standby:
        shell(primary, printed("ALTER SYSTEM"))
        until(lambda: is_synchronous(primary))
        yield standby


def is_synchronous(primary):
    return sql(primary, "SELECT sync_state FROM pg_stat_replication") == [("sync",)]


@contextmanager
def listening(port, command, log, **options):
    def answers():
        assert process.poll() is None, log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with log.open("a") as out:
        process = subprocess.Popen(command, stdout=out, stderr=out, **options)
    try:
        until(answers)
        yield process
    finally:
        process.terminate()
        process.wait()


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or sys.exit(
        f"{name} is not installed."
    )


class Stack:
    def __init__(self, folder, keep):
        """`keep` enters a context, and leaves it when the run ends."""
        self.folder, self.keep = folder, keep
        if IS_ROOT:
            shutil.chown(folder, "nobody")
        self.primary = keep(running(Cluster.create))
        shell(self.primary, printed("createuser"), typed=f"{DATABASE_PASSWORD}\n" * 2)
        self.standby = keep(standby_of(self.primary))
        self.site = self.site_behind(self.start_pgbouncer())
        self.certificate = self._make_certificate()

    def serve(self):
        self.gunicorn_port = free_port()
        self.start_gunicorn()
        self.port = self.start_nginx()

    def start_nginx(self, changes=()):
        port = free_port()
        here = {
            "listen 443": f"listen 127.0.0.1:{port}",
            "desk.example.org": "localhost",
            "/etc/ssl/desk.crt": self.certificate,
            "/etc/ssl/private/desk.key": self.folder / "desk.key",
            "127.0.0.1:8000": f"127.0.0.1:{self.gunicorn_port}",
        }
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
        server = printed("proxy_pass", here | dict(changes))
        settings = self.folder / f"nginx-{port}.conf"
        settings.write_text(
            f"daemon off; pid {port}.pid; events {{}} http {{access_log off; {temporary} {server}}}"
        )
        command = [program("nginx"), "-e", "stderr", "-p", self.folder, "-c", settings]
        self.keep(listening(port, command, self.folder / "nginx.log", user=UNPRIVILEGED))
        return port

    def start_pgbouncer(self, changes=()):
        port, users = free_port(), self.folder / "userlist.txt"
        users.write_text(f'"repodesk" "{DATABASE_PASSWORD}"\n')
        here = {
            "db.example.org port=5432": f"127.0.0.1 port={self.primary.port}",
            "= 6432": f"= {port}",
            "/etc/pgbouncer/userlist.txt": users,
        }
        settings = self.folder / f"pgbouncer-{port}.ini"
        settings.write_text(printed("[pgbouncer]", here | dict(changes)) + "unix_socket_dir =\n")
        command = [program("pgbouncer"), settings]
        self.keep(listening(port, command, self.folder / "pgbouncer.log", user=UNPRIVILEGED))
        return port

    def site_behind(self, port):
        here = {
            "/var/lib/repodesk": self.folder / "desk",
            "PASSWORD@db.example.org": f"{DATABASE_PASSWORD}@127.0.0.1:{port}",
            "=KEY": f"={os.urandom(32).hex()}",
            "desk.example.org": "localhost",
        }
        lines = shlex.split(printed("REPODESK_HTTPS=1", here))
        return Site(self.folder / "desk", **dict(line.split("=", 1) for line in lines))

    def start_gunicorn(self):
        port = self.gunicorn_port
        here = {"/opt/repodesk/bin": Path(sys.executable).parent, ":8000": f":{port}"}
        start = shlex.split(re.search("ExecStart=(.*)", printed("[Unit]", here))[1])
        options = {"env": self.site.environment | {"HOME": str(self.folder)}, "cwd": ROOT}
        log = self.folder / "gunicorn.log"
        self.gunicorn = self.keep(listening(port, start, log, process_group=0, **options))

    def _make_certificate(self):
        request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -days 1"
        files = "-addext subjectAltName=IP:127.0.0.1 -keyout desk.key -out desk.crt"
        command = ["openssl", *request.split(), *files.split()]
        subprocess.run(command, cwd=self.folder, user=UNPRIVILEGED, capture_output=True, check=True)
        return self.folder / "desk.crt"
