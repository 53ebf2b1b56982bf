"""Measure Repodesk against other ledgers, and against itself at ten times the size."""

import argparse
import json
import os
import platform
import re
import sqlite3
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from tests.benchmarks import measures, report
from tests.benchmarks.stores import BOOK, PEERS, POSTGRESQL, SQLITE, open_stores
from tests.benchmarks.workers import BUILD, LOG, WorkerError

ON_BOTH_DESKS = (
    "balance",
    "pages",
    "transitions",
    "corrections",
    "amendment",
    "close",
    "other_books",
    "export",
    "verify",
)
ON_THE_USUAL_DESK = ("tender", "imports")
MEASURES = ("peers", *ON_BOTH_DESKS, *ON_THE_USUAL_DESK)
ONLY_ON_POSTGRESQL = ("peers", *ON_THE_USUAL_DESK)
ENGINES = {"postgresql": POSTGRESQL, "sqlite": SQLITE}


def read_options():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=MEASURES, default=MEASURES, help="default: every measure"
    )
    parser.add_argument("--engine", choices=ENGINES, help="default: both")
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the databases here, and reuse them"
    )
    return parser.parse_args()


def build(stores, engines, chosen):
    """The large desk takes longest, so all else is built beside it."""

    def build_each(names):
        for name in names:
            for engine in engines if name in ("usual", "large") else [POSTGRESQL]:
                stores.original(engine, name)

    large = ["large"] if set(chosen) & set(ON_BOTH_DESKS) else []
    others = ["usual"] if set(chosen) - {"peers"} else []
    others += [BOOK, *PEERS] if "peers" in chosen and POSTGRESQL in engines else []
    with ThreadPoolExecutor() as pool:
        list(pool.map(build_each, [large, others]))
    stores.settle()


def measure(stores, engines, chosen):
    figures = {engine: {} for engine in ENGINES.values()}
    for engine in engines:
        for name in MEASURES:
            if name in chosen and (engine == POSTGRESQL or name not in ONLY_ON_POSTGRESQL):
                print(f"{time.strftime('%X')} Measuring {name} on {engine}", file=sys.stderr)
                figures[engine][name] = getattr(measures, name)(stores, engine)
    return figures


def describe_machine(stores):
    cpus = Path("/proc/cpuinfo")
    named = cpus.exists() and re.search(r"model name\s*: (.+)", cpus.read_text())
    gigabytes = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    return (
        f"{os.cpu_count()} cores of {named[1] if named else platform.machine()},"
        f" {gigabytes:.0f} GB of memory, {platform.system()}, Python {platform.python_version()},"
        f" PostgreSQL {stores.ask('SHOW server_version').split()[0]},"
        f" SQLite {sqlite3.sqlite_version}."
    )


def main():
    options, start = read_options(), time.monotonic()
    engines = [ENGINES[options.engine]] if options.engine else list(ENGINES.values())
    BUILD.mkdir(exist_ok=True)
    LOG.write_text("")
    with ExitStack() as stack:
        folder = options.keep or stack.enter_context(
            tempfile.TemporaryDirectory(prefix="repodesk-bench-")
        )
        stores = stack.enter_context(open_stores(Path(folder).resolve()))
        build(stores, engines, options.only)
        figures, machine = measure(stores, engines, options.only), describe_machine(stores)
    results = {
        "ratios": report.ratios(figures[POSTGRESQL]),
        "sqlite_ratios": report.ratios(figures[SQLITE]),
        "machine": machine,
        "minutes": round((time.monotonic() - start) / 60, 1),
        "figures": figures,
    }
    (BUILD / "bench.json").write_text(json.dumps(results, indent=2) + "\n")
    print(report.markdown(results))
    if missed := report.missed(results["ratios"]):
        sys.exit(f"Missed on PostgreSQL by more than the spread: {', '.join(missed)}.")


try:
    main()
except WorkerError as error:
    sys.exit(str(error))
