"""Release 1.0.0's own source, from this repository's history."""

import subprocess
import tarfile
from io import BytesIO
from pathlib import Path

ROOT = Path(__file__).parents[2]
RELEASE = "c94cfd8"


def unpack_release(folder):
    """Returns whether this copy has the history."""
    packed = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if packed.returncode == 0:
        with tarfile.open(fileobj=BytesIO(packed.stdout)) as archive:
            archive.extractall(folder, filter="data")
    return packed.returncode == 0
