"""Each row of the manual's two tables of mends, on two desks.

One desk errs in June, and mends that on 1 July: after a coupon, a maturity and a month's end. The
other never errs. They must end alike. A story runs up to its `yield` in June, and on from it in
July.
"""

import re
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from django.db import transaction

from deals import desk as actions
from deals.ledger.balances import book
from deals.models import Deal, Reprimand, Suspension
from deals.queries.positions import failures_counted
from deals.queries.verification import verify
from deals.reference.changes import RowChange
from deals.reference.models import Bank, Security
from deals.reports.income import income
from tests.mends.going_live import WHY, entry_of, hold, late, replacing, reversing, send_holdings
from tests.opening.books import bring, deals_file, lot, sanction, sanctions_file, stated
from tests.reports.test_general_ledger import lines
from tests.sample_desk import BILLION, adjustment, lift, proposal, resale, transfer

DOCS = Path(__file__).parents[2] / "docs"
TEN = 10 * BILLION
STORIES = {}


def story(row):
    """Name the row of the manual that a story plays."""

    def keep(function):
        STORIES[function] = row
        return function

    return keep


def running(reference="R-1", nominal=TEN, **changes):
    lots = lot(nominal=nominal), lot("SHORT")
    return stated(reference, *lots, **{"maturity_date": "2026-07-08"} | changes)


def month(desk, nominal=BILLION, **more):
    return desk.start(("PBS001", nominal), tenor="1M", **more)


def fail(desk):
    return desk.act("fail-first-leg", desk.propose(("PBS001", BILLION)))


def reprimands(*days, bank="A"):
    return [sanction("reprimand", f"2026-{day}", bank=bank) for day in days]


def bought(desk, series):
    """The desk buys Rp10bn of a series at 100, in an early sale on its first day."""
    deal = bring(desk, stated("S", lot(series), maturity_date="2026-06-12"))
    desk.price(series, "100")
    return desk.act("sell-outright", deal, early=True)


@story("An open deal should not exist")
def a_deal_too_many(desk, errs):
    deal = errs and month(desk)
    yield
    errs and desk.void(deal)


@story("An open deal has a wrong")
def a_wrong_nominal(desk, errs):
    deal = month(desk, 3 * BILLION if errs else BILLION)
    yield
    errs and desk.rebook(deal, ("PBS001", BILLION))


@story("An open deal has a wrong")
def a_deal_for_the_wrong_bank(desk, errs):
    deal = month(desk, bank="C" if errs else "A")
    yield
    errs and desk.rebook(deal, bank="A")


@story("An open deal has a wrong")
def a_deal_under_the_wrong_facility(desk, errs):
    desk.terms("financing", longest_tenor="2M")
    deal = month(desk, facility="financing" if errs else "sbsn")
    yield
    errs and desk.rebook(deal, facility="sbsn")


@story("A deal was never booked")
def a_deal_left_out(desk, errs):
    errs or month(desk)
    yield
    asked = proposal(("PBS001", BILLION), tenor="1M", settle_first_leg=True).stored()
    del asked["action"], asked["rolls_over"]
    errs and desk.correct(actions.LeftOutDeal(**asked, trade_date="2026-06-10", **WHY))


@story("A second leg, a sale or a failed first leg is wrong")
def a_sale_that_never_was(desk, errs):
    deal = bring(desk, running())
    desk.price("SHORT", "100")
    errs and desk.act("sell-outright", deal, early=True)
    yield
    errs and desk.undo(deal)


@story("The bank should get or pay a stated amount")
def compensation(desk, errs):
    errs or desk.correct(adjustment("compensation", 70))
    yield
    errs and desk.correct(adjustment("compensation", 70))


@story("A reprimand or a suspension is not deserved")
def an_undeserved_reprimand(desk, errs):
    desk.correct(sanctions_file(*reprimands("05-04", *["05-05"] * errs)))
    fail(desk)
    yield
    errs and desk.correct(lift(Reprimand.objects.get(date="2026-05-05")))


@story("A coupon or a redemption was paid on a wrong table")
def a_wrong_coupon(desk, errs):
    Security.objects.filter(series__in=("PBS001", "SHORT")).update(coupon=9 if errs else 6)
    yield
    Security.objects.filter(series__in=("PBS001", "SHORT")).update(coupon=6)
    for bank in "AC" * errs:
        desk.correct(actions.PaymentSettlement(bank=bank, **WHY))


@story("A deposit, a withdrawal, a resale or an adjustment is wrong")
def a_deposit_that_never_was(desk, errs):
    event = errs and desk.deposit("SHORT", TEN)
    yield
    errs and desk.correct(reversing(entry_of(event)))


@story("A deposit, a withdrawal, a resale or an adjustment is wrong")
def a_deposit_for_the_wrong_bank(desk, errs):
    event = desk.deposit("SHORT", TEN, bank="C" if errs else "A")
    yield
    errs and desk.correct(reversing(entry_of(event), bank="A"))


@story("A deposit, a withdrawal, a resale or an adjustment is wrong")
def a_withdrawal_that_was_too_small(desk, errs):
    event = desk.do(transfer("SHORT", BILLION if errs else TEN, action="withdrawal"))
    yield
    errs and desk.correct(reversing(entry_of(event), amount=Decimal(TEN)))


@story("A deposit, a withdrawal, a resale or an adjustment is wrong")
def a_resale_with_wrong_figures(desk, errs):
    event = desk.do(resale(bought(desk, "SHORT"), *((BILLION, 91) if errs else (TEN // 2, 101))))
    yield
    errs and desk.correct(reversing(entry_of(event), nominal=Decimal(TEN // 2), price=Decimal(101)))


@story("A deposit, a withdrawal, a resale or an adjustment is wrong")
def a_wrong_adjustment(desk, errs):
    event = desk.correct(adjustment("compensation", 700 if errs else 70))
    yield
    errs and desk.correct(reversing(entry_of(event), amount=Decimal(70)))


@story("A transfer of securities or a resale was never booked")
def transfers_left_out(desk, errs):
    both = [("PBS001", TEN, "deposit"), ("SHORT", BILLION, "withdrawal")]
    for series, nominal, action in () if errs else both:
        desk.do(transfer(series, nominal, action=action))
    yield
    for series, nominal, action in both if errs else ():
        desk.correct(late(series, nominal, "2026-06-10", action=action))


@story("A transfer of securities or a resale was never booked")
def a_resale_left_out(desk, errs):
    asked = resale(bought(desk, "SHORT"), TEN, 101)
    errs or desk.do(asked)
    yield
    errs and desk.correct(asked.model_copy(update=WHY | {"as_of": date(2026, 6, 10)}))


@story("A file that still waits")
def a_file_taken_back(desk, errs):
    request = desk.commit(deals_file(running(nominal=2 * TEN if errs else TEN)))
    actions.take_back(request, by=desk.operator) if errs else desk.approve(request)
    yield
    errs and bring(desk, running())


@story("A table's row")
def a_wrong_maturity_date(desk, errs):
    errs and Security.objects.filter(series="SHORT").update(maturity_date="2026-12-15")
    yield
    if errs:
        was, now = (Security.objects.get(series="SHORT") for _each in range(2))
        now.maturity_date = date(2026, 6, 15)
        desk.approve(desk.commit(actions.TableChange([RowChange(was, now)]), by=desk.admin))
        for bank in "AC":
            desk.correct(actions.PaymentSettlement(bank=bank, **WHY))


@story("A row was forgotten")
def forgotten_rows(desk, errs):
    def send():
        hold(desk, f"B,SHORT,{TEN}", f"B,PBS001,{TEN}", "B,IDR,70")
        bring(desk, running(), running("R-2", BILLION), running("R-3", bank="C"))
        desk.correct(
            sanctions_file(
                *reprimands("05-04", "05-05"), sanction("arrears", "2026-05-04", amount=5)
            )
        )

    errs or send()
    fail(desk)
    yield
    errs and send()


@story("A giro or a holding")
def wrong_holdings(desk, errs):
    rows = {"SHORT": TEN, "PBS001": TEN, "IDR": 70}
    entries = [
        hold(desk, f"B,{asset},{amount * (2 if errs else 1)}") for asset, amount in rows.items()
    ]
    yield
    for entry, amount in zip(entries, rows.values(), strict=True) if errs else ():
        desk.correct(reversing(entry, amount=Decimal(amount)))


@story("A giro or a holding")
def a_holding_reversed_and_sent_again(desk, errs):
    entry = hold(desk, f"B,SHORT,{2 * TEN if errs else TEN}")
    yield
    errs and desk.correct(reversing(entry)) and desk.approve(send_holdings(desk, f"B,SHORT,{TEN}"))


@story("A deal's figures, its bank or its facility")
def an_opening_deal_with_wrong_figures(desk, errs):
    deal = bring(desk, running(nominal=2 * TEN, rate=9) if errs else running())
    yield
    figures = actions.Restatement(rate="7.2")
    errs and desk.rebook(deal, ("PBS001", TEN), ("SHORT", TEN), stated=figures)


@story("A deal's figures, its bank or its facility")
def an_opening_deal_for_the_wrong_bank(desk, errs):
    deal = bring(desk, running(bank="C" if errs else "A"))
    yield
    errs and desk.rebook(deal, bank="A")


@story("A deal that should not be there")
def an_opening_deal_too_many(desk, errs):
    deal = errs and bring(desk, running())
    yield
    errs and desk.void(deal)


@story("Arrears")
def wrong_arrears(desk, errs):
    hold(desk, f"B,SHORT,{TEN}")
    desk.correct(
        sanctions_file(sanction("arrears", "2026-05-04", bank="B", amount=900 if errs else 500))
    )
    entry = Bank.objects.get(code="B").entries.get(kind="opening")
    yield
    errs and desk.correct(reversing(entry, amount=Decimal(500)))


@story("A reprimand")
def a_misdated_reprimand(desk, errs):
    """Dated a year early, it does not count, and the desk's own failure is not the third."""
    desk.correct(
        sanctions_file(
            *reprimands("05-05"), sanction("reprimand", f"{2025 if errs else 2026}-05-04")
        )
    )
    fail(desk)
    yield
    errs and desk.correct(replacing(Reprimand.objects.earliest("date"), date=date(2026, 5, 4)))


@story("A suspension")
def a_misdated_suspension(desk, errs):
    """Dated before the two failures, it does not answer them, and the desk draws another."""
    first_day = "2026-04-20" if errs else "2026-05-18"
    desk.correct(sanctions_file(*reprimands("05-04", "05-05"), sanction("suspension", first_day)))
    fail(desk)
    yield
    errs and desk.correct(replacing(Suspension.objects.earliest("date"), date=date(2026, 5, 18)))


def standing(desk):
    fees = income(start_date=date(2026, 6, 1), end_date=desk.today).by("bank")
    found = {
        bank.code: (
            {key: amount for key, amount in book(bank.pk).items() if amount},
            failures_counted(bank, desk.today),
            sorted(bank.reprimands.values_list("date")),
            list(bank.suspensions.values_list("first_date", "last_date")),
        )
        for bank in Bank.objects.all()
    }
    names = ("bank", "facility", "value_date", "maturity_date", "first_leg", "second_leg")
    return found | {
        "deals": sorted(Deal.objects.filter(state="first_leg").values_list(*names)),
        "fees": sum(row.figures.fee_earned for row in fees),
    }


def play(desk, mend, errs):
    """Return how the desk stands on 1 July, before the mend and after it."""
    with transaction.atomic():
        hold(desk, *(f"{bank},{x},{2 * TEN}" for bank in "AC" for x in ("IDR", "PBS001", "SHORT")))
        next(steps := mend(desk, errs))
        desk.close("2026-07-01")
        june, before = lines("2026-06-01", "2026-06-30"), standing(desk)
        next(steps, None)
        findings, after = verify(), standing(desk)
        assert (findings.problems, findings.lasting, findings.warnings) == ([], [], [])
        assert lines("2026-06-01", "2026-06-30") == june
        transaction.set_rollback(True)
    return before, after


@pytest.mark.parametrize("mend", STORIES)
def test_a_mended_desk_ends_as_one_that_never_erred(desk, mend):
    desk.settings(approval_threshold=1000 * BILLION)
    _before, right = play(desk, mend, False)
    wrong, mended = play(desk, mend, True)
    assert wrong != right
    assert mended == right


@pytest.mark.parametrize(
    ("page", "heading"), [("corrections.md", "What went wrong"), ("going-live.md", "What is wrong")]
)
def test_every_row_of_the_manuals_tables_has_a_story(page, heading):
    table = (DOCS / page).read_text().partition(f"| {heading} |")[2].partition("\n\n")[0]
    rows = re.findall(r"^\| (.*?) \|", table, re.MULTILINE)
    assert len(rows) > 5
    assert [x for x in rows if not x.startswith(tuple(STORIES.values()))] == []
