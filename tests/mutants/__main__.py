"""Plant faults in a copy of the source under build/, and count those that the tests notice."""

import json
import os
import random
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PASSED, NOT_RUN, TIMED_OUT = 0, (None, 33, 34), (-24, 24, 36, 152, 255)
"""These are mutmut's exit codes. Any other is a test's failure."""
GENERATE = (
    "from mutmut import __main__ as m; m.get_mutants_dir().mkdir(exist_ok=True);"
    " m.copy_src_dir(); m.copy_also_copy_files(); m.create_mutants(2)"
)


class Part(NamedTuple):
    sources: list[str]
    tests: list[str]
    target: int
    sample: int | None = None


_FOLDERS = ("desk", "ledger", "api", "queries", "reports", "opening", "reconciling", "people")
# These are too slow to run for each fault, or run in processes that the fault does not reach.
_LEFT_OUT = (
    "*/test_twins.py",
    "api/test_manual.py",
    "api/test_document.py",
    "people/test_auditor.py",
    "web/test_access.py",
    "web/test_every_route.py",
    "web/test_guards.py",
    "web/test_indonesian.py",
)
DESK_TESTS = [
    *(f"tests/{x}" for x in (*_FOLDERS, "admin", "web", "management/test_verify.py")),
    *(f"tests/files/test_{x}.py" for x in ("camt", "documents", "downloads")),
    *(f"--ignore-glob=tests/{x}" for x in _LEFT_OUT),
]
PARTS = {
    "calculations": Part(
        ["calculations"], ["tests/calculations", "tests/management/test_quote.py"], 95
    ),
    "desk": Part(["deals/desk", "deals/ledger"], DESK_TESTS, 90, sample=200),
    "reports": Part(["deals/queries", "deals/reports"], DESK_TESTS, 80, sample=200),
}


def copy_project(folder, part):
    for name in ("calculations", "deals", "docs", "repodesk", "static", "templates", "tests"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=ignored, dirs_exist_ok=True)
    with (folder / "tests/conftest.py").open("a") as conftest:
        conftest.write("from tests.mutants.fixtures import *\n")
    settings = {
        "source_paths": ["calculations", "deals"],
        "only_mutate": [f"{source}/*" for source in part.sources],
        "do_not_mutate": ["*/migrations/*"],
        "also_copy": ["docs", "repodesk", "static", "templates"],
        "pytest_add_cli_args_test_selection": part.tests,
        "pytest_add_cli_args": [
            "-p",
            "no:cacheprovider",
            "-m",
            "not end_to_end",
            "-o",
            "django_find_project=false",
        ],
        "process_isolation": "forkserver",
        "track_dependencies": False,
        "use_git_change_detection": False,
        "timeout_multiplier": 3,
        "timeout_constant": 10,
    }
    lines = [f"{name} = {json.dumps(value)}" for name, value in settings.items()]
    project = [(ROOT / "pyproject.toml").read_text(), "[tool.mutmut]", *lines]
    (folder / "pyproject.toml").write_text("\n".join(project))


def outcomes(folder):
    records = (json.loads(path.read_text()) for path in folder.glob("mutants/**/*.py.meta"))
    return {name: code for each in records for name, code in each["exit_code_by_key"].items()}


def survivors(folder, names):
    found = outcomes(folder)
    return [name for name in names if found[name] in (PASSED, *NOT_RUN)]


def run_python(folder, *arguments):
    environment = {k: v for k, v in os.environ.items() if k != "DATABASE_URL"}
    with (folder / "log").open("w") as log:
        if subprocess.call([sys.executable, *arguments], cwd=folder, env=environment, stdout=log):
            sys.exit(f"mutmut failed. See {log.name}.")


def run(name, part, *, again, seed, sample):
    folder = ROOT / "build/mutants" / name
    if not again:
        shutil.rmtree(folder, ignore_errors=True)
    copy_project(folder, part)
    run_python(folder, "-c", GENERATE)
    names = sorted(everything := outcomes(folder))
    names = random.Random(seed).sample(names, min(sample or part.sample or len(names), len(names)))
    if untried := survivors(folder, names):
        run_python(folder, "-m", "mutmut", "run", *untried)
    left = sorted(survivors(folder, names))
    (folder / "survivors").write_text("".join(f"{each}\n" for each in left))
    killed = len(names) - len(left)
    print(f"{name}: {killed} of {len(names)} killed ({killed / len(names):.1%}).", end=" ")
    timed_out = sum(code in TIMED_OUT for code in outcomes(folder).values())
    print(f"{timed_out} of them ran out of time.", end=" ")
    print(f"mutmut made {len(everything)}. The survivors are in {folder / 'survivors'}.")
    return 100 * killed >= part.target * len(names)


parser = ArgumentParser(prog="python -m tests.mutants", description=__doc__)
parser.add_argument("--only", choices=PARTS)
parser.add_argument("--again", action="store_true", help="keep the last run's kills")
parser.add_argument("--seed", type=int, default=3, help="draws the sample")
parser.add_argument("--sample", type=int, help="try this many faults in each part")
options = parser.parse_args()
chosen = {name: part for name, part in PARTS.items() if options.only in (None, name)}
how = {"again": options.again, "seed": options.seed, "sample": options.sample}
missed = [name for name, part in chosen.items() if not run(name, part, **how)]
sys.exit(f"Targets missed: {', '.join(missed)}." if missed else 0)
