"""Whatever is booked late says which day it counts for, and history stays possible."""

from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals import desk as actions
from deals.desk.payments import posting
from deals.ledger.models import Entry
from deals.models import Approval, Deal, Event, Reprimand
from deals.queries.day_report import day_report
from deals.queries.verification import verify
from tests.desk.corrections.test_left_out import left_out
from tests.files.test_backup import empty_the_desk
from tests.mends.going_live import entry_of, hold, late, live_desk, reversing, send_holdings
from tests.opening.books import (
    COUPON,
    FEE,
    FIRST_LEG,
    HEADER,
    ROW,
    bring,
    deals_file,
    lot,
    sanction,
    sanctions_file,
    stated,
)
from tests.releases.freeze import run
from tests.reports.test_general_ledger import lines
from tests.reports.test_income import fees
from tests.sample_desk import BILLION, correction, lift, refused, resale

TEN = 10 * BILLION
JUNE = {"start_date": date(2026, 6, 1), "end_date": date(2026, 6, 30)}


def until_july(**changes):
    return stated(maturity_date="2026-07-08", **changes)


@pytest.mark.parametrize("wrong", [{"bank": "C"}, {"facility": "financing"}, None])
def test_a_deal_that_comes_in_on_the_18th_counts_from_the_10th(desk, wrong):
    mistake = wrong and bring(desk, until_july(**wrong))
    desk.close("2026-06-18")
    mistake and desk.void(mistake)
    bring(desk, until_july())
    assert (desk.giro(), desk.giro(bank="C")) == (COUPON, 0)
    desk.close("2026-07-01")
    # It earns Rp2m a day: for 7 days in other books, and for 21 days of June in these.
    earlier = [
        x.split(",")
        for x in lines("2026-06-01", "2026-06-30")
        if "fee-income" in x and "go-live" in x
    ]
    assert sum(Decimal(x[4] or 0) - Decimal(x[5] or 0) for x in earlier) == 14_000_000
    income = fees(JUNE) if wrong != {"facility": "financing"} else None
    assert not income or income[0] == 42_000_000


def test_a_forgotten_deal_that_has_fallen_due_comes_in_with_its_second_leg_due(desk):
    desk.close("2026-06-18")
    assert "R-1: Its second leg was due on 17 Jun 2026" in actions.plan(deals_file()).notes[0]
    deal = bring(desk)
    with refused("legs_due"):
        desk.close()
    desk.deposit("IDR", FIRST_LEG + FEE - COUPON)
    assert (desk.act("second-leg", deal).end_date, desk.giro()) == (date(2026, 6, 17), 0)
    with refused("not_running", "not running on 10 Jun 2026"):
        desk.commit(deals_file(stated("R-2", maturity_date="2026-06-09")))


def test_a_deal_never_counts_from_before_its_value_date(desk):
    desk.close("2026-06-18")
    deal = bring(desk, until_july(trade_date="2026-06-16"))
    assert (deal.brought_in_on, desk.giro()) == (date(2026, 6, 16), 0)
    earlier = actions.Restatement(trade_date="2026-06-12", value_date="2026-06-12")
    assert (desk.rebook(deal, stated=earlier).brought_in_on, desk.giro()) == (
        date(2026, 6, 12),
        COUPON,
    )


@pytest.mark.parametrize("way", ["rebook", "void"])
def test_a_deal_that_counts_from_too_late_a_day_can_be_mended(desk, way):
    desk.close("2026-06-18")
    deal = bring(desk, until_july(), as_of=desk.today)
    assert desk.giro() == 0
    if way == "rebook":
        desk.rebook(deal, stated=actions.Restatement(as_of="2026-06-10"))
    else:
        desk.void(deal)
        bring(desk, until_july())
    assert desk.giro() == COUPON


@pytest.mark.parametrize(("series", "owed"), [("PBS001", COUPON), ("SHORT", TEN + COUPON)])
def test_a_late_holding_waits_and_gets_what_it_was_owed(desk, series, owed):
    desk.close("2026-06-18")
    request = send_holdings(desk, f"A,{series},{TEN}", "C,IDR,70")
    assert (desk.giro(), desk.giro(bank="C"), Approval.objects.count()) == (0, 0, 1)
    assert send_holdings(desk, f"A,{series},{TEN}") is None  # It already waits.
    desk.approve(request)
    assert (desk.giro(), desk.giro(bank="C")) == (owed, 70)


def test_the_command_takes_the_day_that_a_bank_joins(desk, tmp_path):
    def run(table, content, day):
        (path := tmp_path / "file.csv").write_text(content)
        options = ("--user", "operator", "--date", day, "--accept-warnings")
        call_command("import", table, path, *options, stdout=(out := StringIO()), stderr=StringIO())
        return out.getvalue()

    desk.close("2026-06-18")
    assert "1 deposited, 0 waiting" in run(
        "holdings", f"bank,asset,amount\nA,PBS001,{TEN}", "2026-06-18"
    )
    assert "The file counts from 16 Jun 2026." in run(
        "opening-deals", f"{HEADER}\n{ROW}", "2026-06-16"
    )
    desk.approve_all()
    assert (Deal.objects.get().brought_in_on, desk.giro()) == (date(2026, 6, 16), 0)


@pytest.mark.parametrize(
    ("day", "code"), [("2026-06-09", "before_the_desk"), ("2026-06-19", "future_date")]
)
def test_nothing_counts_for_a_day_that_the_desk_never_had(desk, day, code):
    desk.close("2026-06-18")
    for asked in (late("PBS001", TEN, day), deals_file(until_july(), as_of=day)):
        with refused(code):
            desk.commit(asked)


def test_a_late_transfer_is_a_correction_and_only_of_securities(desk):
    desk.close("2026-06-18")
    with refused("reason_required"):
        desk.commit(late("PBS001", BILLION, "2026-06-12").model_copy(update={"reason": ""}))
    with refused("invalid", "Only securities"):
        desk.commit(late("IDR", BILLION, "2026-06-12"))
    with refused("security_matured"):
        desk.commit(late("SHORT", BILLION, "2026-06-15"))
    event = desk.approve(desk.commit(late("PBS001", TEN, "2026-06-12"))).event
    assert (entry_of(event).date, desk.giro()) == (desk.today, COUPON)
    assert [row.event for row in day_report(desk.today).corrections] == [event]
    desk.correct(reversing(entry_of(event), as_of=date(2026, 6, 15)))
    assert desk.giro() == 0


def test_a_mended_resale_leaves_no_coupon_on_what_was_sold(desk):
    desk.close("2026-06-12")
    desk.price("PBS001", "100")
    deal = desk.act("sell-outright", bring(desk), early=True)
    event = desk.do(resale(deal, TEN, 93))
    desk.close("2026-06-18")
    with refused("not_held", "did not buy PBS001 until 12 Jun 2026"):
        desk.commit(reversing(entry_of(event), as_of=date(2026, 6, 11)))
    desk.correct(reversing(entry_of(event), price=Decimal(100)))
    # It was bought at 100, and resold at 100 with the return that had accrued by the 12th:
    # 10,000 units x Rp30,000 x 179/182, which is Rp29,505 a unit.
    resold = Event.objects.filter(action="resale").last()
    assert (resold.as_of, resold.figures["cost"]) == (date(2026, 6, 12), f"{TEN}.00")
    assert desk.held("securities-income", "IDR") == 295_050_000
    assert not Event.objects.filter(action="desk-coupon").exists()


def test_an_opening_giro_that_was_too_low_is_mended_though_it_is_spent(desk):
    entry, deal = hold(desk, f"A,IDR,{FIRST_LEG + FEE / 2}"), bring(desk)
    desk.act("second-leg", deal, early=True)
    desk.close("2026-06-11")
    with refused("insufficient_funds"):
        desk.commit(reversing(entry))
    desk.correct(reversing(entry, amount=FIRST_LEG + FEE))
    assert (desk.giro(), Approval.objects.filter(action="reversal").count()) == (FEE / 2, 1)
    desk.close()
    assert {x.rpartition(",")[2] for x in lines("2026-06-11", "2026-06-11")} == {
        "Opening: brought in",
        "Opening: taken back",
    }


def test_reversing_a_replacement_brings_back_the_arrears_that_it_paid_off(desk):
    desk.correct(sanctions_file(sanction("arrears", "2026-05-04", amount=50)))
    desk.correct(reversing(entry_of(desk.deposit("IDR", 20)), amount=Decimal(70)))
    assert (desk.giro(), desk.held("arrears", "IDR")) == (20, 0)
    desk.correct(reversing(desk.bank.entries.filter(kind="deposit").latest("pk")))
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, 50)


def test_a_sanction_that_was_taken_back_comes_in_again_with_a_warning(desk):
    file = sanctions_file(
        sanction("arrears", "2026-05-04", amount=50), sanction("reprimand", "2026-05-04")
    )
    desk.correct(file)
    desk.correct(reversing(desk.bank.entries.get()))
    desk.correct(lift(Reprimand.objects.get()))
    assert ["was taken back" in x for x in actions.plan(file).warnings] == [True, True]
    desk.correct(file)
    assert (desk.held("arrears", "IDR"), Reprimand.objects.count()) == (50, 1)
    with refused("nothing_new"):
        desk.commit(file)


def test_a_file_of_sanctions_asks_the_database_no_more_for_being_longer(desk):
    def queries(count):
        days = (date.fromordinal(date(2026, 6, 1).toordinal() - 9 * n) for n in range(count))
        file = sanctions_file(
            *(sanction(x, day) for day in days for x in ("reprimand", "suspension"))
        )
        with CaptureQueriesContext(connection) as made:
            actions.plan(file)
        return len(made)

    assert queries(3) == queries(60)


@pytest.fixture
def used_twice(desk):
    """Deal 1 is repaid early on the 11th, and its securities are in deal 2 until the 17th."""
    hold(desk, f"A,IDR,{2 * TEN}", f"A,PBS001,{TEN}")
    first = desk.start(("PBS001", TEN), tenor="1M")
    desk.close("2026-06-11")
    desk.price("PBS001", "100")
    desk.act("second-leg", first, early=True)
    second = desk.start(("PBS001", TEN), tenor="6D")
    desk.close("2026-06-12")
    desk.price("PBS001", "100")
    desk.close("2026-06-17")
    desk.act("second-leg", second)
    desk.close("2026-06-18")
    return first, second


def test_no_correction_leaves_a_day_with_more_under_repo_than_was_held(desk, used_twice):
    first, second = used_twice
    holding = desk.bank.entries.filter(kind="deposit").latest("pk")
    for mend in (
        correction("undo", first),
        left_out(trade_date="2026-06-12"),
        late("PBS001", BILLION, "2026-06-12", action="withdrawal"),
        reversing(holding, as_of=date(2026, 6, 12)),
    ):
        with refused(
            "insufficient_holding",
            "would be short of",
            *[str(second)] * (mend.action != "reversal"),
        ):
            desk.commit(mend)
    desk.correct(late("PBS001", TEN, "2026-06-11"))
    assert desk.undo(first).state == "first_leg"


def test_verify_names_such_a_day_and_it_can_be_mended(desk, used_twice, monkeypatch):
    first, second = used_twice
    with monkeypatch.context() as unguarded:
        unguarded.setattr(posting, "shortage", lambda *_args, **_more: None)
        desk.undo(first)
    findings = verify()
    assert findings.problems == []
    assert (
        f"on 2026-06-11 it had more of PBS001 under repo than it held, in {first}, {second}"
        in findings.lasting[0]
    )
    desk.correct(late("PBS001", BILLION, "2026-06-10"))  # A step towards it is not refused.
    desk.correct(correction("void", first))


def test_a_typed_note_does_not_make_an_opening_line(desk):
    desk.deposit("IDR", 70, note="Opening holding")
    hold(desk, "A,IDR,70")
    desk.close()
    giro = [x.rpartition(",")[2] for x in lines("2026-06-10", "2026-06-10") if ",giro," in x]
    assert giro == ["Opening: brought in", "Entries of the day"]


def test_an_opening_ringgit_deal_is_known_by_its_selling_rate_and_counts_in_rupiah(desk):
    def ringgit(fx_rate):
        figures = {"facility": "ccr-myr", "amount": 1_000_000, "fx_rate": fx_rate}
        return deals_file(stated("M-1", lot("FR0044"), **figures))

    type(desk.bank).objects.update(limit=3 * BILLION)
    (excess,) = [x for x in actions.plan(ringgit(3500)).warnings if "limit" in x]
    assert "Rp500,000,000.00 over its limit" in excess  # MYR1m x 3,500, less Rp3bn.
    desk.correct(ringgit(3500))
    with refused("reference_taken"):
        desk.commit(ringgit(3600))


def test_a_desk_with_such_a_day_backs_up_and_restores(committing, monkeypatch, tmp_path):
    desk = live_desk()
    hold(desk, f"A,PBS001,{TEN}")
    desk.close()
    with monkeypatch.context() as unguarded:
        unguarded.setattr(posting, "shortage", lambda *_args, **_more: None)
        desk.deposit("PBS001", TEN)
        desk.correct(late("PBS001", 2 * TEN, "2026-06-10", action="withdrawal"))
    with pytest.raises(CommandError, match="more of PBS001 under repo than it held"):
        run("verify")
    entries = list(Entry.objects.order_by("pk").values_list("hash"))
    run("backup", tmp_path / "desk.backup")
    empty_the_desk()
    run("restore", tmp_path / "desk.backup")
    assert list(Entry.objects.order_by("pk").values_list("hash")) == entries
    desk.correct(late("PBS001", TEN, "2026-06-10"))
    run("verify")
