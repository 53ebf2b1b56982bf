"""hledger reads a year's general ledger file, and agrees with the income report on every month."""

import csv
import os
import shutil
import subprocess
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal as D  # noqa: N817
from io import StringIO
from itertools import pairwise

import pytest

from deals import desk as actions
from deals.models import Deal, Event, Reprimand
from deals.models.actions import CORRECTIONS
from deals.queries.agenda import Agenda
from deals.queries.verification import verify
from deals.reference.models import FacilityRate, Security
from deals.reports.income import income
from deals.reports.outstanding import outstanding
from tests.opening.books import bring, lot, new_desk, sanction, sanctions_file, stated
from tests.reports.test_closed_periods import edit
from tests.reports.test_general_ledger import HEADER, export, lines
from tests.sample_desk import BILLION, adjustment, lift, resale, reversal, ringgit
from tests.table_files import load

MONTHS = [date(2026, month, 1) for month in range(1, 13)] + [date(2027, 1, 1)]
SUKUK, BOND = ("PBS001", 10 * BILLION), ("FR0044", 10 * BILLION)
WEEKLY = {"bank": "B", "facility": "term-repo", "tenor": "7D"}
CODES = """fee-income,,,,4100,Repo income
fee-income,sbsn,,,4200,"Income, sharia"
giro,,,B,2102,Bank B
"""
# A line of the file is one side of an entry. Its other side goes to an account of its own day and
# narrative, which is empty only if those lines balance.
RULES = """skip 1
fields date, gl_code, gl_name, gl_currency, debit, credit, narrative
description %narrative
account1 gl:%gl_code
currency %gl_currency
amount-in %debit
amount-out %credit
account2 unbalanced:%date:%narrative
"""


def run_to(desk, day):
    """Settle each leg when it is due, and stop on this day's morning with its prices on file."""
    day = date.fromisoformat(day)
    while desk.today < day:
        for leg in Agenda(on=desk.today).legs:
            if leg.due_date == desk.today and Deal.objects.get(pk=leg.deal.pk).is_open:
                desk.act(leg.action, leg.deal)
        desk.close(min([day, *(leg.due_date for leg in Agenda(on=desk.today).legs)]))
    for series in ("PBS001", "FR0044"):
        desk.price(series, "100")
    desk.fx("3450.5")


def a_year():
    desk = new_desk(date(2026, 1, 28))
    desk.settings(approval_threshold=10**15, failures_to_suspend=100)
    for code, tenor in (("ccr-myr", "1M"), ("term-repo", "7D")):
        about = {"facility": desk.facility(code), "tenor": tenor}
        FacilityRate.objects.create(date=desk.today, rate=D("4.35"), **about)
    for holiday in ("2026-03-31", "2026-05-01", "2026-12-31", "2027-01-01"):
        desk.holiday(holiday)

    # January ends on a Saturday. Three running deals and some arrears are brought in.
    dates = {"trade_date": "2026-01-22", "maturity_date": "2026-02-05"}
    voided, rebooked = (bring(desk, stated(name, **dates)) for name in ("R-1", "R-2"))
    in_ringgit = {"facility": "ccr-myr", "amount": 2_000_000, "fx_rate": 3400, "rate": "3.1"}
    dates = {"trade_date": "2026-01-05", "value_date": "2026-01-06", "maturity_date": "2026-03-06"}
    bring(desk, stated("R-3", lot("FR0044"), **in_ringgit, **dates))
    desk.correct(sanctions_file(sanction("arrears", "2026-01-20", bank="B", amount=5_000_000)))
    desk.fx("3450.5")
    desk.deposit("MYR", 5_000_000)
    for bank in "AB":
        desk.deposit("IDR", 50 * BILLION, bank=bank)
    run_to(desk, "2026-01-29")
    for bank, series in ("A", "PBS001"), ("A", "FR0044"), ("B", "FR0044"):
        desk.deposit(series, 90 * BILLION, bank=bank)
    run_to(desk, "2026-02-02")
    desk.void(voided)
    desk.rebook(rebooked, stated=actions.Restatement(rate="7.5"))

    # February ends on a Saturday, and March on a holiday.
    run_to(desk, "2026-02-26")
    mistaken = desk.start(SUKUK, tenor="7D")
    run_to(desk, "2026-03-02")
    desk.void(mistaken)
    run_to(desk, "2026-03-27")
    mistaken = desk.start(BOND, **WEEKLY)
    run_to(desk, "2026-04-01")
    desk.rebook(mistaken, ("FR0044", 7 * BILLION))

    # A repayment in April is undone in May, and a deal of May is booked only in June.
    run_to(desk, "2026-04-27")
    repaid = desk.start(SUKUK, tenor="14D")
    run_to(desk, "2026-04-30")
    desk.act("second-leg", repaid, early=True)
    run_to(desk, "2026-05-04")
    desk.undo(repaid)
    run_to(desk, "2026-05-28")
    run_to(desk, "2026-06-02")
    left_out = {"bank": "A", "facility": "sbsn", "tenor": "14D", "settle_first_leg": True}
    securities = [actions.Lot(series="PBS001", nominal=3 * BILLION)]
    desk.correct(
        actions.LeftOutDeal(
            trade_date="2026-05-28", reason="Lost.", securities=securities, **left_out
        )
    )

    # A ringgit deal runs over June's end, and is sold in July. A rollover runs over July's end.
    run_to(desk, "2026-06-15")
    sold = desk.start(BOND, **ringgit(2_000_000))
    run_to(desk, "2026-07-16")
    desk.act("sell-outright", sold)
    run_to(desk, "2026-07-22")
    first = desk.start(SUKUK, tenor="7D")
    run_to(desk, "2026-07-29")
    rollover = desk.start(SUKUK, tenor="7D", rolls_over=first.pk)
    run_to(desk, "2026-08-03")
    desk.correct(lift(Reprimand.objects.get()))
    refund = desk.correct(adjustment("fee", 123_456, deal=rollover))
    desk.correct(adjustment("fee", D("-78.9"), asset="MYR", deal=sold))

    # A sale on August's last day is undone in September, and the refund is reversed.
    run_to(desk, "2026-08-24")
    undone = desk.start(SUKUK, tenor="7D")
    run_to(desk, "2026-08-31")
    desk.act("sell-outright", undone)
    run_to(desk, "2026-09-01")
    desk.undo(undone)
    desk.correct(reversal(refund))

    # October ends on a Saturday, and the year on a holiday, with deals running.
    run_to(desk, "2026-10-30")
    desk.start(BOND, bank="B", facility="conventional")
    desk.commit(resale(sold, 4 * BILLION, 101))
    run_to(desk, "2026-11-30")
    desk.correct(adjustment("fee", -5000, bank="B"))
    run_to(desk, "2026-12-10")
    desk.start(BOND, **ringgit(1_500_000))
    run_to(desk, "2026-12-29")
    edit(Security.objects.get(series="FR0044"), coupon=D("10.5"))
    desk.correct(actions.PaymentSettlement(bank="A", reason="The coupon was mistyped."))
    desk.start(SUKUK, tenor="7D")
    run_to(desk, "2027-01-04")
    return desk


def hledger(folder, *arguments):
    command = ["hledger", "-f", folder / "gl.csv", "balance", "-O", "csv", "--layout=bare"]
    done = subprocess.run([*command, "-N", *arguments], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return list(csv.DictReader(StringIO(done.stdout)))


def test_hledger_finds_a_year_balanced_and_every_months_fees_as_reported(db, tmp_path):
    if not shutil.which("hledger"):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("hledger is not installed.")
    a_year()
    assert set(CORRECTIONS) - {"recount"} <= set(Event.objects.values_list("action", flat=True))
    load("gl-accounts", HEADER + CODES)
    text, _warnings = export("2026-01-01", "2026-12-31")
    (tmp_path / "gl.csv").write_text(text)
    (tmp_path / "gl.csv.rules").write_text(RULES)

    assert hledger(tmp_path, "unbalanced") == []
    read = {
        (month, row["account"], row["commodity"]): -D(amount)
        for row in hledger(tmp_path, "--monthly", "gl:4100", "gl:4200")
        for month, amount in row.items()
        if month.startswith("2026") and D(amount)
    }
    reported = Counter()
    for first, next_first in pairwise(MONTHS):
        report = income(start_date=first, end_date=next_first - timedelta(days=1))
        for row in report.by("total"):
            key = (f"{first:%Y-%m}", "gl:4200" if row.is_sharia else "gl:4100", row.currency)
            reported[key] += row.figures.fee_earned + row.figures.fee_adjustments
    assert read == {key: amount for key, amount in reported.items() if amount}
    assert len({month for month, _code, _currency in read}) == 12

    # What is left in the accounts at the year's end is what Outstanding says.
    left = {(x["account"], x["commodity"]): D(x["balance"]) for x in hledger(tmp_path, "gl")}
    totals = outstanding(on=date(2026, 12, 31)).totals
    assert [x.currency for x in totals] == ["IDR", "MYR"]
    for each in totals:
        assert left["gl:receivable", each.currency] == each.first_leg
        assert left["gl:accrued-fee", each.currency] == each.accrued_fee
    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])

    # Pieces of nine days start and end on every kind of day.
    starts = [date(2026, 1, 1) + timedelta(days) for days in range(0, 365, 9)] + MONTHS[-1:]
    pieces = [x for a, b in pairwise(starts) for x in lines(a, b - timedelta(days=1))]
    assert pieces == text.splitlines()[1:]

    # The check can fail: without one line, hledger finds its day unbalanced.
    (tmp_path / "gl.csv").write_text("\n".join(text.splitlines()[:-1]))
    assert [x["account"] for x in hledger(tmp_path, "unbalanced")] == [
        "unbalanced:2026-12-31:Accrued fees"
    ]
