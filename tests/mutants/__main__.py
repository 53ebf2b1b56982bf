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
SEED = 1
PASSED, NOT_RUN = 0, (None, 33, 34)
"""Of mutmut's exit codes. The others are a failure or a time-out."""
GENERATE = (
    "from mutmut import __main__ as m; m.get_mutants_dir().mkdir(exist_ok=True);"
    " m.copy_src_dir(); m.copy_also_copy_files(); m.create_mutants(2)"
)


class Part(NamedTuple):
    sources: list[str]
    tests: list[str]
    target: int
    sample: int | None = None


PARTS = {
    "calculations": Part(
        ["calculations"], ["tests/calculations", "tests/management/test_quote.py"], 95
    ),
    "desk": Part(
        ["deals/desk", "deals/ledger"],
        [
            *(f"tests/{x}" for x in ("desk", "ledger", "api", "queries", "reports", "admin")),
            *(f"tests/web/test_{x}.py" for x in ("proposals", "corrections", "tenders", "today")),
            *(f"tests/web/test_{x}.py" for x in ("closing", "the_day", "answers")),
            *("tests/files/test_camt.py", "tests/management/test_verify.py"),
            # Too slow to run for each fault, or run in processes that the fault does not reach.
            *(
                f"--ignore=tests/desk/{x}.py"
                for x in ("test_state_machine", "corrections/test_twins")
            ),
            *(f"--ignore=tests/api/test_{x}.py" for x in ("manual", "document")),
        ],
        90,
        sample=200,
    ),
}


def copy_project(folder, part):
    for name in ("calculations", "deals", "repodesk", "static", "templates", "tests"):
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / name, folder / name, ignore=ignored, dirs_exist_ok=True)
    with (folder / "tests/conftest.py").open("a") as conftest:
        conftest.write("from tests.mutants.fixtures import *\n")
    settings = {
        "source_paths": ["calculations", "deals"],
        "only_mutate": [f"{source}/*" for source in part.sources],
        "do_not_mutate": ["*/migrations/*"],
        "also_copy": ["repodesk", "static", "templates"],
        "pytest_add_cli_args_test_selection": part.tests,
        "pytest_add_cli_args": ["-p", "no:cacheprovider", "-o", "django_find_project=false"],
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


def run(name, part, *, again):
    folder = ROOT / "build/mutants" / name
    if not again:
        shutil.rmtree(folder, ignore_errors=True)
    copy_project(folder, part)
    run_python(folder, "-c", GENERATE)
    names = sorted(everything := outcomes(folder))
    names = random.Random(SEED).sample(names, part.sample or len(names))
    if untried := survivors(folder, names):
        run_python(folder, "-m", "mutmut", "run", *untried)
    left = sorted(survivors(folder, names))
    (folder / "survivors").write_text("".join(f"{each}\n" for each in left))
    killed = len(names) - len(left)
    print(f"{name}: {killed} of {len(names)} killed ({killed / len(names):.1%}).", end=" ")
    print(f"mutmut made {len(everything)}. The survivors are in {folder / 'survivors'}.")
    return 100 * killed >= part.target * len(names)


parser = ArgumentParser(prog="python -m tests.mutants", description=__doc__)
parser.add_argument("--only", choices=PARTS)
parser.add_argument("--again", action="store_true", help="keep the last run's kills")
options = parser.parse_args()
chosen = {name: part for name, part in PARTS.items() if options.only in (None, name)}
missed = [name for name, part in chosen.items() if not run(name, part, again=options.again)]
sys.exit(f"Targets missed: {', '.join(missed)}." if missed else 0)
