import os
import re
import shlex
import shutil
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from tests.postgres import free_port
from tests.soak.site import MANAGE, Site

pytestmark = pytest.mark.end_to_end

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


@pytest.mark.skipif(not all(map(shutil.which, ["curl", "jq"])), reason="It needs curl and jq.")
def test_the_walk_through_prints_what_it_shows(tmp_path):
    script = "".join(re.findall(r"```sh\n(.*?)```", MANUAL.read_text(), re.DOTALL))
    (command := tmp_path / "repodesk").write_text(f'#!/bin/sh\nexec {shlex.join(MANAGE)} "$@"\n')
    command.chmod(0o700)
    settings = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
    site = Site(tmp_path, PORT=str(free_port()), no_proxy="127.0.0.1", **settings)
    shell = subprocess.Popen(
        ["bash", "-e", "-c", script],
        env=site.environment,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    try:
        output, _ = shell.communicate(timeout=120)
    finally:
        with suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)  # The server, if the script stopped early.
    assert output.splitlines() == re.findall("^#> (.*)", script, re.MULTILINE)
    assert shell.returncode == 0
