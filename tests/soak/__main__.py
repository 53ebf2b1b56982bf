import sys
import tempfile
from argparse import ArgumentParser
from dataclasses import fields

from tests.soak.databases import DATABASES
from tests.soak.running import soak


def shown(figure):
    if isinstance(figure, dict):
        return ", ".join(f"{count:,} {cause}" for cause, count in figure.items()) or "none"
    if isinstance(figure, list):
        return "\n    ".join([str(len(figure)), *figure[:10]])
    return f"{figure:,}"


parser = ArgumentParser(prog="python -m tests.soak")
parser.add_argument("--database", choices=DATABASES, help="default: each in turn")
parser.add_argument("--actions", type=int, default=10_000, help="at least, on each database")
parser.add_argument("--kills", type=int, default=40)
parser.add_argument("--servers", type=int, default=3)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument(
    "--without-keys",
    dest="uses_keys",
    action="store_false",
    help="the control: retries without request keys should double some actions",
)
options = vars(parser.parse_args())
chosen, is_clean = options.pop("database"), True
for database in [chosen] if chosen else DATABASES:
    print(database, flush=True)
    with tempfile.TemporaryDirectory(prefix="repodesk-soak-") as folder:
        figures = soak(folder, database, **options)
    for field in fields(figures):
        print(f"  {field.name.replace('_', ' '):<22}{shown(getattr(figures, field.name))}")
    is_clean &= figures.is_clean
sys.exit(0 if is_clean else "The soak failed.")
