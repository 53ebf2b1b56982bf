"""The general ledger's file, and the balances and portfolio of a closed day."""

import csv
from collections import Counter, defaultdict
from fractions import Fraction
from io import StringIO

from tests.simulator.checks.comparing import agrees_with_the_ledger, same
from tests.simulator.desk import API
from tests.simulator.model.tables import DAY


def general_ledger(story, closed=None):
    """Read the whole file after a month's end, and again as the story ends."""
    model = story.model
    if not story.last_close or (closed and closed.month == model.today.month):
        return
    last, month_end = model.today - DAY, model.today.replace(day=1) - DAY
    path = f"{API}/reports/general-ledger.csv?start_date={model.first_day}&end_date={last}"
    days, sums, fees, giros = defaultdict(list), Counter(), Counter(), Counter()
    for row in csv.DictReader(StringIO(story.desk.download(path).decode("utf-8-sig"))):
        credit = Fraction(row["credit"] or 0) - Fraction(row["debit"] or 0)
        days[row["date"]].append(row)
        sums[row["date"], row["currency"], row["narrative"]] += credit
        if row["code"] == "fee-income":
            fees[row["date"][:7], row["currency"]] += credit
        if row["code"] == "giro" and row["date"] <= str(story.last_close.day):
            giros[row["currency"]] += credit
    same("general_ledger", "Credits less debits", sums, {}, names=("the file has", "not"))
    held = Counter()
    for (_bank, asset, account), amount in story.last_close.balances.items():
        held[asset] += amount * (account == "giro")
    same("general_ledger", "The giros", giros, held, names=("the file has", "the close had"))
    earlier = story.ledger_days
    now = {day: days[day] for day in earlier}
    same("general_ledger", "The lines", now, earlier, names=("the file has", "it had"))
    count = (model.today - model.first_day).days
    story.ledger_days = {(x := str(model.first_day + n * DAY)): days[x] for n in range(count)}
    if closed:
        earned = Counter()
        for item in story.desk.get(f"/reports/income?end_date={month_end}")["items"]:
            figure = Fraction(item["fee_earned"]) + Fraction(item["fee_adjustments"])
            earned[f"{month_end:%Y-%m}", item["currency"]] += figure
        fees = {key: x for key, x in fees.items() if key[0] == f"{month_end:%Y-%m}"}
        same("general_ledger", "Fee income", fees, earned, names=("the file has", "the report"))


def closed_holdings(story, closed=None):
    """A closed day's portfolio and balances are what they were just before it closed.

    A close reads one earlier day again, and the story's end reads them all.
    """
    closes = story.closes
    for close in [closes[closed.toordinal() % len(closes)]] if closed and closes else closes:
        report = story.desk.get(f"/portfolio?date={close.day}")
        agrees_with_the_ledger("closed_holdings", report, f"The portfolio of {close.day}")
        names = ("the desk has", "it had")
        found, had = ({"items": x} for x in (report["items"], close.portfolio))
        same("closed_holdings", f"The portfolio of {close.day}", found, had, names)
        found = story.desk.balances(close.day)
        same("closed_holdings", f"The balance of {close.day}", found, close.balances, names)
