"""From the medians to the ratios, and both as Markdown."""

from typing import NamedTuple

from tests.benchmarks.figures import Ratio
from tests.benchmarks.measures import EMPTY_VIEW, GENERAL_LEDGER, IMPORT_ROWS, REPORTS
from tests.benchmarks.stores import BOOK, POSTGRESQL, SQLITE

WIDENED = ("Deal list, all dates", "Trial balance, all series")
"""Reported but not counted: what they list grows with the years."""
GROWTH_MEASURES = (
    "balance",
    "transitions",
    "corrections",
    "amendment",
    "close",
    "other_books",
    "export",
    "verify",
)
LEDGERS = {
    BOOK: "Repodesk",
    "hordak": "django-hordak",
    "django_ledger": "django-ledger",
    "driver": "psycopg alone",
}


class Target(NamedTuple):
    bound: str
    limit: float

    def is_met(self, ratio):
        return ratio >= self.limit if self.bound == "at least" else ratio <= self.limit

    def is_within_spread(self, ratio):
        return self.is_met(ratio.low) or self.is_met(ratio.high)


TARGETS = {
    "allotment_vs_one_by_one": Target("at least", 1),
    "posting_vs_driver": Target("at least", 0.9),
    "posting_vs_hordak": Target("at least", 1),
    "posting_vs_django_ledger": Target("at least", 1),
    "balance_vs_hordak": Target("at least", 20),
    "balance_at_10x": Target("at most", 1.5),
    "posting_at_10x": Target("at most", 1.25),
    "worst_page_at_10x": Target("at most", 1.5),
    "reports_at_10x": Target("at most", 1.5),
    "outlook_at_10x": Target("at most", 1.5),
    "reconciling_at_10x": Target("at most", 1.5),
    "general_ledger_at_10x": Target("at most", 1.5),
    "corrections_at_10x": Target("at most", 1.25),
    "amendment_at_10x": Target("at most", 1.25),
    "close_at_10x": Target("at most", 1.5),
    "export_memory_at_10x": Target("at most", 1.5),
    "verify_at_10x": Target("at most", 12),
    "verify_memory_at_10x": Target("at most", 1.5),
    "import_at_10x": Target("at most", 12),
}


def ratios(figures):
    """Those that one engine's measures give. Where a measure has several parts, the worst."""
    found = {}
    for what, seconds in figures.get("peers", {}).items():
        found |= {f"{what}_vs_{x}": Ratio.of(seconds[x], seconds[BOOK]) for x in seconds}
    if seconds := figures.get("tender", {}).get("seconds"):
        found["allotment_vs_one_by_one"] = Ratio.of(seconds["book_one_by_one"], seconds["allot"])
    for key, measure, counts in (
        ("balance_at_10x", "balance", bool),
        ("posting_at_10x", "transitions", bool),
        ("worst_page_at_10x", "pages", lambda part: part not in (*WIDENED, *REPORTS, "Outlook")),
        ("reports_at_10x", "pages", lambda part: part in REPORTS),
        ("outlook_at_10x", "pages", lambda part: part == "Outlook"),
        ("reconciling_at_10x", "other_books", lambda part: part != GENERAL_LEDGER),
        ("general_ledger_at_10x", "other_books", lambda part: part == GENERAL_LEDGER),
        ("corrections_at_10x", "corrections", bool),
        ("amendment_at_10x", "amendment", bool),
        ("close_at_10x", "close", bool),
        ("export_memory_at_10x", "export", _is_memory),
        ("verify_at_10x", "verify", lambda part: not _is_memory(part)),
        ("verify_memory_at_10x", "verify", _is_memory),
    ):
        if parts := figures.get(measure):
            found[key] = max(_growth(sizes) for part, sizes in parts.items() if counts(part))
    if "imports" in figures:
        few, many = (figures["imports"]["seconds"][str(rows)] for rows in IMPORT_ROWS)
        found["import_at_10x"] = Ratio.of(many, few)
    return {key: found[key] for key in TARGETS if key in found}


def missed(found):
    """Name the misses that their spread cannot explain."""
    return [key for key, ratio in found.items() if not TARGETS[key].is_within_spread(ratio)]


def markdown(results):
    sections = [results["machine"], _targets(results)]
    for engine, figures in results["figures"].items():
        tables = [table(figures) for table in (_peers, _growths, _pages, _others)]
        sections += [f"### {engine}", *tables] if any(tables) else []
    return "\n\n".join(filter(None, sections)) + "\n"


def _targets(results):
    def shown(ratio, target):
        if ratio is None or target.is_met(ratio.value):
            return str(ratio or "")
        return f"{ratio}, missed" + " within its spread" * target.is_within_spread(ratio)

    found = results["ratios"], results["sqlite_ratios"]
    rows = [
        [f"`{key}`", f"{target.bound} {target.limit}", *(shown(x.get(key), target) for x in found)]
        for key, target in TARGETS.items()
        if any(key in each for each in found)
    ]
    return _table(["Ratio", "Target", POSTGRESQL, SQLITE], rows)


def _peers(figures):
    seconds = figures.get("peers")
    rows = [
        [name, f"{1 / seconds['posting'][key]:.0f}", _time(seconds["balance"][key])]
        for key, name in (LEDGERS.items() if seconds else ())
    ]
    return _table(["At 200,000 lines", "Entries a second", "One balance"], rows)


def _growths(figures):
    rows = [
        [part, *_sizes(sizes, _megabytes if _is_memory(part) else _time)]
        for measure in GROWTH_MEASURES
        for part, sizes in figures.get(measure, {}).items()
    ]
    return _table(["Measure", "Usual", "Large", "Growth"], rows)


def _pages(figures):
    rows = [
        [
            *(f"{name}: `{page['address']}`", *_sizes(page, _time)),
            *(f"{page['usual'] / page[EMPTY_VIEW]:.0f}", str(page["queries"])),
        ]
        for name, page in figures.get("pages", {}).items()
    ]
    return _table(["Page", "Usual", "Large", "Growth", "Usual over an empty view", "Queries"], rows)


def _others(figures):
    rows = [
        [f"{measure}: {side}", _time(seconds)]
        for measure in ("tender", "imports")
        for side, seconds in figures.get(measure, {}).get("seconds", {}).items()
    ]
    return _table(["Measure", "Time"], rows)


def _table(headers, rows):
    lines = [headers, ["---", *["---:"] * (len(headers) - 1)], *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""


def _sizes(sizes, shown):
    return shown(sizes["usual"]), shown(sizes["large"]), str(_growth(sizes))


def _growth(sizes):
    return Ratio.of(sizes["large"], sizes["usual"])


def _is_memory(part):
    return part.endswith("peak memory")


def _time(seconds):
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def _megabytes(megabytes):
    return f"{megabytes:.0f} MB"
