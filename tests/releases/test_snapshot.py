"""The API's document and the exports' headers change only on purpose.

After such a change: REFRESH_SNAPSHOT=1 pytest tests/releases/test_snapshot.py
"""

import json
import os
from pathlib import Path

from deals.management.commands.export import NAMES
from tests.api.caller import Caller
from tests.reconciling.statements import reconciled
from tests.releases.freeze import run
from tests.web.visitor import Visitor

SNAPSHOT = Path(__file__).parents[1] / "fixtures" / "snapshot.txt"
BOM = "\ufeff"
PERIOD = ("--from", "2010-08-19", "--to", "2010-08-19")
PAGES = [
    *("/deals/", "/banks/", "/banks/A/statement/", "/approvals/", "/audit/", "/journal/"),
    *("/exposure/", "/exposure/?by=bank", "/trial-balance/", "/tenders/", "/tenders/1/"),
    *("/reports/income/", "/reports/outstanding/", "/reports/portfolio/"),
    *(f"/reports/outlook/?by={by}" for by in ("day", "bank", "short", "movement")),
    *("/reports/reconciling/1/", "/opening-deals/", "/opening-sanctions/"),
]


def header_lines(desk):
    sheets = {name: run("export", name, *PERIOD * (name == "gl")) for name in NAMES}
    visitor = Visitor(desk.user("both", is_operator=True, is_supervisor=True))
    for page in PAGES:
        sheets[page] = visitor.download(f"{page}{'&' if '?' in page else '?'}export=csv").decode()
    for name, text in sheets.items():
        yield f"export {name}: {text.lstrip(BOM).splitlines()[0]}"


def api_lines(desk):
    """One line for each route, and one for each schema."""
    document = Caller(desk.operator).get("/openapi.json")
    for route in document["paths"].values():
        for reply in (x for operation in route.values() for x in operation["responses"].values()):
            del reply["description"]  # Python names the statuses, and has renamed some.
    parts = document.pop("paths") | document["components"].pop("schemas") | {"document": document}
    for name, part in sorted(parts.items()):
        yield f"api {name}: {json.dumps(part, sort_keys=True)}"


def test_the_api_and_the_exports_are_as_in_the_snapshot(numbered_from_one, desk):
    desk.terms("sbsn", made_by="either")
    desk.announce(facility="sbsn")
    reconciled(desk, "A,MYR,giro,20")
    present = [*header_lines(desk), *api_lines(desk)]
    if os.environ.get("REFRESH_SNAPSHOT"):
        SNAPSHOT.write_text("".join(f"{line}\n" for line in present))
    assert present == SNAPSHOT.read_text().splitlines()
