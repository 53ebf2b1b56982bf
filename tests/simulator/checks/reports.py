"""The reports, against what they said before and against their exports."""

import re
from collections import Counter
from datetime import date
from difflib import unified_diff
from fractions import Fraction
from io import BytesIO

from pypdf import PdfReader

from tests.simulator.checks.comparing import agrees_with_the_ledger
from tests.simulator.desk import API, DifferenceError, text_of
from tests.simulator.model.tables import DAY

AMOUNT = re.compile(r"([-−]?)(?:Rp|MYR|CNY)([\d,]+(?:\.\d+)?)")
PRINTED_AT = re.compile(r"Made on .*? WIB\.")


def closed_reports(story, closed=None):
    """Read again what was read when its period closed, and take first readings of this close."""
    paths, today = list(story.readings), story.model.today
    if closed and paths:
        of_months = [x for x in paths if x.startswith(f"{API}/reports/income")]
        paths = [*of_months, _in_turn([x for x in paths if ".pdf" not in x], closed)]
    for path in paths:
        if (reading := _read(story.desk, path)) != story.readings[path]:
            lines = unified_diff(story.readings[path], reading, n=0, lineterm="")
            changes = [x for x in lines if not x.startswith(("@@", "---", "+++"))]
            message = f"{path} has changed: {' '.join(changes[:8])}"
            raise DifferenceError("closed_reports", message, path.partition("?")[0])
    if not closed:
        return
    new = [
        _in_turn(
            [
                f"/day/report/?date={closed}",
                f"{API}/reports/outstanding?date={closed}",
                f"/reports/income/?since={closed}&until={closed}&by=deal&export=csv",
                f"{API}/banks/A/statement?end_date={closed}",
                f"/reports/outstanding/?date={closed}",
            ],
            closed,
        )
    ]
    if closed.month != today.month:
        last = today.replace(day=1) - DAY
        new += [
            f"{API}/reports/income?end_date={last}&by={_in_turn(['bank', 'facility'], story.seed)}",
            f"{API}/reports/outstanding?date={last}",
            f"/reports/?month={last:%Y-%m}",
        ]
        new += [f"{API}/reports/month-end.pdf?date={last}"] * (story.seed % 8 == 0)
        story.reach("a month closed")
    story.readings |= {path: _read(story.desk, path) for path in new}


def _in_turn(choices, turn):
    """The turn rests on no count of steps, so that leaving a step out does not change it."""
    return choices[(turn.toordinal() if isinstance(turn, date) else turn) % len(choices)]


def _read(desk, path):
    if ".pdf" in path:
        pages = PdfReader(BytesIO(desk.download(path))).pages
        lines = (line for page in pages for line in page.extract_text().splitlines())
        return [PRINTED_AT.sub("", line) for line in lines]
    if path.startswith(API):
        reply = desk.get(path.removeprefix(API))
        agrees_with_the_ledger("closed_reports", reply, path)
        items = [f"{x}={value}" for item in reply.pop("items") for x, value in item.items()]
        return [*items, *(f"{x}={value}" for x, value in reply.items())]
    if "export=" in path:
        return desk.download(path).decode().splitlines()
    texts = desk.page(path).xpath("//main//text()[not(ancestor::form or ancestor::nav)]")
    return [x.strip() for x in texts if x.strip()]


def exports(story, closed=None):
    """Each total on a page is the sum of a column in its export."""
    first, today = story.model.first_day, story.model.today
    income = ("fee_earned", "fee_received", "accrued_opening", "accrued_closing", "penalties")
    totals = "//main//tr[contains(@class, 'key-figure')]"
    # A page, where its totals are, the columns that they sum, and those that group the rows.
    pages = [
        (
            "/deals/?period=all",
            "//main//table[.//th[contains(., 'Totals')]]/tbody/tr",
            ["fee"],
            ["currency"],
        ),
        (f"/reports/income/?since={first}&by=bank", totals, income, ["book", "currency"]),
        ("/reports/outstanding/", totals, ["first_leg", "accrued_fee", "arrears"], ["currency"]),
        ("/reports/portfolio/", totals, ["nominal", "cost", "value", "gain"], []),
        (f"/banks/B/statement/?since={first}", "//main//dl", ["debit", "credit"], []),
        (f"/trial-balance/?date={today}", totals, ["debit", "credit"], ["asset"]),
    ]
    for path, place, columns, groups in [_in_turn(pages, closed)] if closed else pages:
        text = " ".join(story.desk.page(path).xpath(f"{place}//text()"))
        shown = [Fraction(f"{'-' * len(s)}{n.replace(',', '')}") for s, n in AMOUNT.findall(text)]
        sums = Counter()
        for row in story.desk.export(path):
            for column in columns:
                sums[column, *(row[x] for x in groups)] += Fraction(row[column] or 0)
        for key, total in sums.items():
            if total and total not in shown:
                about = f"{' '.join(key)} sums to {text_of(total)} in the export"
                raise DifferenceError(
                    "exports", f"{path}: {about}, but the page has {text.split()}."
                )
