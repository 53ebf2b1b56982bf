"""Each side of a comparison lives in a process of its own, which times its own calls.

`python -m tests.benchmarks.workers MODULE` serves that module's functions, a line of JSON each way.
"""

import json
import os
import resource
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
LOG = BUILD / "bench.log"
MAXRSS_PER_MEGABYTE = 2**20 if sys.platform == "darwin" else 2**10


class Reply(NamedTuple):
    value: Any
    seconds: float
    """For one call."""
    peak_megabytes: float
    """Of the whole process, since it started."""


class WorkerError(Exception):
    pass


class Worker:
    def __init__(self, module, environment, *, python=sys.executable):
        self.module = module
        with LOG.open("a") as log:
            self.process = subprocess.Popen(
                [python, "-m", __name__, f"{__package__}.{module}"],
                cwd=ROOT,
                env=environment,
                text=True,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
            )

    def call(self, function, *arguments, times=1):
        print(json.dumps([function, arguments, times]), file=self.process.stdin, flush=True)
        if reply := self.process.stdout.readline():
            return Reply(*json.loads(reply))
        last_lines = "\n".join(LOG.read_text().splitlines()[-12:])
        raise WorkerError(f"{self.module}.{function} failed. {LOG} ends:\n{last_lines}")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_details):
        if failure:
            self.process.kill()
        self.process.communicate()


def serve(module_name):
    import django  # Here, so that the process that starts the workers stays small.

    replies = os.fdopen(os.dup(sys.stdout.fileno()), "w")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    django.setup()
    module = import_module(module_name)
    for request in sys.stdin:
        name, arguments, times = json.loads(request)
        function = getattr(module, name)
        start = time.perf_counter()
        for _ in range(times):
            value = function(*arguments)
        seconds = (time.perf_counter() - start) / times
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MAXRSS_PER_MEGABYTE
        print(json.dumps([value, seconds, peak], default=str), file=replies, flush=True)


if __name__ == "__main__":
    serve(sys.argv[1])
