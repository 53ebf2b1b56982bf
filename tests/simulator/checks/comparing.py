"""Comparing two sets of figures, and naming the first that differs."""

from fractions import Fraction

from tests.simulator.desk import DifferenceError, text_of


def same(check, what, desk, model, names=("the desk has", "the model")):
    """Compare two dictionaries, in which a missing key means zero."""
    for key in [*desk, *model]:
        if (found := desk.get(key, 0)) != (expected := model.get(key, 0)):
            about = " ".join(map(str, key)) if isinstance(key, tuple) else key
            figures = f"{names[0]} {text_of(found)}, and {names[1]} {text_of(expected)}"
            symptom = "too much" if isinstance(found, Fraction) and found > expected else ""
            raise DifferenceError(check, f"{what}, {about}: {figures}.", symptom)


def agrees_with_the_ledger(check, report, path="The income so far"):
    reported, ledger = (
        {(x["account"], x["asset"]): Fraction(x[side]) for x in report.get("checks", ())}
        for side in ("reported", "ledger")
    )
    same(check, path, reported, ledger, names=("the report has", "the ledger"))
