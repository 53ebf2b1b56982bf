"""Install the lowest versions that pyproject.toml allows, and use them: python -m tests.lowest"""

import re
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TOOLS = ("hypothesis", "pypdf", "pytest", "pytest-django", "xlwt")
TESTS = (
    "tests/web/test_every_route.py",
    "tests/api/test_deals.py",
    "tests/files/tables",
    "tests/test_libraries.py",
    "tests/soak/test_servers.py",
)


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lowest = [re.sub(r",<[\d.]+", "", x).replace(">=", "==") for x in project["dependencies"]]
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    tools = [pin for pin in pins if pin.partition("==")[0] in TOOLS]
    with tempfile.TemporaryDirectory(prefix="repodesk-lowest-") as folder:
        venv.create(folder)
        python = Path(folder) / "bin/python"
        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "--python", python, "install", *lowest, *tools], check=True)
        sys.exit(subprocess.call([python, "-m", "pytest", "-q", *TESTS], cwd=ROOT))


if __name__ == "__main__":
    main()
