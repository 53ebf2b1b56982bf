"""A desk as it is installed: its commands and servers are processes of their own, on loopback."""

import os
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import quote

from tests.postgres import free_port

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
START_SECONDS = 60


class Site:
    def __init__(self, folder, database_url=None, **settings):
        self.folder = Path(folder)
        self.manage = MANAGE
        self.folder.mkdir(exist_ok=True)
        # Nothing may lead these processes to a real desk.
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("REPODESK_", "DATABASE_URL", "DJANGO_"))
        }
        chosen = {"REPODESK_DATA_DIR": str(folder), "DATABASE_URL": database_url or ""}
        self.environment = inherited | chosen | settings

    @classmethod
    def on_the_test_database(cls, folder, *, name=None, **settings):
        from django.db import connection

        database = connection.settings_dict
        if connection.vendor == "postgresql":
            login = ":".join(quote(database[part], safe="") for part in ("USER", "PASSWORD"))
            host = quote(database["HOST"], safe="")
            url = f"postgres://{login}@{host}:{database['PORT'] or 5432}/{name or database['NAME']}"
            return cls(folder, url, **settings)
        site = cls(folder, **settings)
        (site.folder / "repodesk.sqlite3").symlink_to(database["NAME"])
        return site

    def run(self, *arguments):
        command = [*self.manage, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()


class Server:
    def __init__(self, site, *options, **process_options):
        self.process_options = process_options
        self.site, self.options, self.port = site, options, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = site.folder / f"server-{self.port}.log"

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_error):
        self.kill()

    def start(self):
        with self.log.open("a") as log:
            command = [*self.site.manage, "serve", "--port", str(self.port), *self.options]
            self.process = subprocess.Popen(
                command, env=self.site.environment, stdout=log, stderr=log, **self.process_options
            )

    def wait_until_listening(self):
        deadline = time.monotonic() + START_SECONDS
        while time.monotonic() < deadline and self.process.poll() is None:
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", self.port)) == 0:
                    return self
            time.sleep(0.05)
        raise AssertionError(f"The server did not start:\n{self.log.read_text()}")

    def kill(self):
        self.process.kill()
        self.process.wait()
