"""Each release's own source, from this repository's history."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMITS = {"1.0.0": "c94cfd8", "1.1.0": "fcf0db7"}


def unpack_release(folder, version):
    """Returns whether this copy has the history."""
    return unpack_commit(folder, COMMITS[version])


def unpack_commit(folder, commit):
    command = ["git", "-C", ROOT, "archive", "--end-of-options", commit]
    packed = subprocess.run(command, capture_output=True)
    if packed.returncode == 0:
        with tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    return packed.returncode == 0
