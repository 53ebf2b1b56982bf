"""From the medians to the ratios, and both as Markdown."""

from typing import NamedTuple

from tests.benchmarks.measures import EIGHT_CLIENTS, EMPTY_VIEW, IMPORT_ROWS, ONE_CLIENT
from tests.benchmarks.stores import BOOK, POSTGRESQL, RELEASED, SQLITE

WIDENED = ("Deal list, all dates", "Trial balance, all series", "Portfolio")
"""Reported but not counted: what they list grows with the years."""
REPORTS = ("Month-end pack", "A month's income", "Outstanding at a month's end")
AGAINST_THE_RELEASE = {
    "api_vs_release": ONE_CLIENT,
    "deal_list_vs_release": "Deal list",
    "exposure_vs_release": "Exposure",
    "today_vs_release": "Today",
    "eight_clients_vs_release": EIGHT_CLIENTS,
}
GROWTH_MEASURES = ("balance", "transitions", "corrections", "close", "export", "verify")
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


TARGETS = {
    "api_vs_release": Target("at least", 2),
    "deal_list_vs_release": Target("at least", 2),
    "exposure_vs_release": Target("at least", 2),
    "today_vs_release": Target("at least", 1.5),
    "eight_clients_vs_release": Target("at least", 2.5),
    "allotment_vs_one_by_one": Target("at least", 1),
    "posting_vs_hordak": Target("at least", 2),
    "balance_vs_hordak": Target("at least", 20),
    "balance_at_10x": Target("at most", 1.5),
    "posting_at_10x": Target("at most", 1.25),
    "worst_page_at_10x": Target("at most", 1.5),
    "reports_at_10x": Target("at most", 1.5),
    "corrections_at_10x": Target("at most", 1.25),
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
        found[f"{what}_vs_hordak"] = seconds["hordak"] / seconds[BOOK]
    if seconds := figures.get("release"):
        found |= {key: _gain(seconds[part]) for key, part in AGAINST_THE_RELEASE.items()}
    if seconds := figures.get("tender", {}).get("seconds"):
        found["allotment_vs_one_by_one"] = seconds["book_one_by_one"] / seconds["allot"]
    for key, measure, counts in (
        ("balance_at_10x", "balance", bool),
        ("posting_at_10x", "transitions", bool),
        ("worst_page_at_10x", "pages", lambda part: part not in (*WIDENED, *REPORTS)),
        ("reports_at_10x", "pages", lambda part: part in REPORTS),
        ("corrections_at_10x", "corrections", bool),
        ("close_at_10x", "close", bool),
        ("export_memory_at_10x", "export", _is_memory),
        ("verify_at_10x", "verify", lambda part: not _is_memory(part)),
        ("verify_memory_at_10x", "verify", _is_memory),
    ):
        if parts := figures.get(measure):
            found[key] = max(_growth(sizes) for part, sizes in parts.items() if counts(part))
    if "imports" in figures:
        few, many = (figures["imports"]["seconds"][str(rows)] for rows in IMPORT_ROWS)
        found["import_at_10x"] = many / few
    return {key: found[key] for key in TARGETS if key in found}


def missed(found):
    return [key for key, ratio in found.items() if not TARGETS[key].is_met(ratio)]


def markdown(results):
    sections = [results["machine"], _targets(results)]
    for engine, figures in results["figures"].items():
        tables = [table(figures) for table in (_release, _peers, _growths, _pages, _others)]
        sections += [f"### {engine}", *tables] if any(tables) else []
    return "\n\n".join(filter(None, sections)) + "\n"


def _targets(results):
    def shown(ratio, target):
        return (
            "" if ratio is None else f"{ratio:.2f}" + ("" if target.is_met(ratio) else " (missed)")
        )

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


def _release(figures):
    rows = [
        [part, _time(sides[RELEASED]), _time(sides["usual"]), f"{_gain(sides):.2f}"]
        for part, sides in figures.get("release", {}).items()
    ]
    return _table(["On the usual desk", "1.0.0", "Now", "Times as fast"], rows)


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
    return shown(sizes["usual"]), shown(sizes["large"]), f"{_growth(sizes):.2f}"


def _gain(sides):
    return sides[RELEASED] / sides["usual"]


def _growth(sizes):
    return sizes["large"] / sizes["usual"]


def _is_memory(part):
    return part.endswith("peak memory")


def _time(seconds):
    return f"{seconds:.1f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def _megabytes(megabytes):
    return f"{megabytes:.0f} MB"
