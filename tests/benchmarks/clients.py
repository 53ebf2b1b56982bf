"""Clients of the real program: its commands, and the HTTP API of its server on loopback."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from uuid import uuid4

from tests.benchmarks.workers import LOG, WorkerError
from tests.postgres import free_port


@contextmanager
def server(database, *options):
    port = free_port()
    command = [sys.executable, "manage.py", "serve", "--port", str(port), *options]
    with (
        LOG.open("a") as log,
        subprocess.Popen(
            command,
            cwd=database.source,
            env=database.environment,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as process,
    ):
        try:
            if not process.stdout.readline():
                raise WorkerError(f"The server did not start. See {LOG}.")
            yield port
        finally:
            process.terminate()


def command_seconds(database, *arguments, typed=""):
    """Time a command from the start of its process to the end."""
    command, start = [sys.executable, "manage.py", *arguments], time.perf_counter()
    options = {"cwd": database.source, "env": database.environment, "capture_output": True}
    done = subprocess.run(command, input=typed, text=True, **options)
    if done.returncode:
        raise WorkerError(done.stderr)
    return time.perf_counter() - start


def transitions_per_second(port, token, proposals, *, seconds):
    """One client for each proposal, which it makes, starts and repays until the time is up."""
    start = time.perf_counter()
    with ThreadPoolExecutor(len(proposals)) as pool:
        done = sum(pool.map(lambda each: _deal(port, token, each, start + seconds), proposals))
    return done / (time.perf_counter() - start)


def _deal(port, token, proposal, deadline):
    def post(path, body):
        headers = {"Authorization": f"Bearer {token}", "Idempotency-Key": uuid4().hex}
        headers["Content-Type"] = "application/json"
        link.request("POST", f"/api/v1{path}", json.dumps(body).encode(), headers)
        reply = link.getresponse()
        content = reply.read()
        if reply.status not in (200, 201):
            raise WorkerError(f"POST {path} got {reply.status}: {content.decode()}")
        return json.loads(content)

    done = 0
    with closing(HTTPConnection("127.0.0.1", port, timeout=60)) as link:
        while time.perf_counter() < deadline:
            deal = post("/deals", proposal)["id"]
            post(f"/deals/{deal}/first-leg", {})
            post(f"/deals/{deal}/second-leg", {"early": True})
            done += 3
    return done
