"""Securities that the desk bought pay it, and those that mature under repo pay the bank."""

from datetime import date
from decimal import Decimal

import pytest

from deals.desk import PaymentSettlement
from deals.ledger.models import Entry
from deals.queries.exposure import exposures
from deals.queries.payments.differences import compare_payments
from deals.queries.payments.dues import Dues
from deals.queries.payments.holders import PaymentDays
from deals.queries.verification import verify
from deals.reference.models import Security
from tests.sample_desk import BILLION, ringgit
from tests.web.visitor import Visitor


def buy(desk, *lots):
    """The desk buys them on 22 March 2022, the day that a ringgit repo on them starts."""
    deal = desk.start(*lots, **ringgit(1_000_000))
    desk.fx("3446.79")
    for series, _nominal in lots:
        desk.price(series, "101.35" if series == "FR0044" else "99.126")
    return desk.act("sell-outright", deal, early=True)


def portfolio(desk, series="FR0044"):
    kinds = [("sold", series), ("securities-bought", "IDR"), ("securities-income", "IDR")]
    assert verify().problems == []
    return [desk.held(*each) for each in kinds]


# Rp50bn × 101.35%, and 50,000 units with 7 of 184 days of a Rp50,000 coupon: Rp1,902 each.
COST = 50_675_000_000 + 95_100_000
COUPON = 2_500_000_000


def test_the_desk_collects_each_coupon_and_the_redemption_of_what_it_bought(ccr_desk):
    desk = ccr_desk
    desk.deposit("FR0044", 44 * BILLION)
    deal = buy(desk, ("FR0044", 50 * BILLION))
    giro = desk.giro()
    desk.close("2022-09-14")
    assert portfolio(desk) == [50 * BILLION, COST, 0]
    desk.close()
    desk.close()
    assert portfolio(desk) == [50 * BILLION, COST, COUPON]
    desk.close("2026-01-15")
    assert (portfolio(desk), desk.giro()) == ([0, 0, 5 * COUPON + 50 * BILLION - COST], giro)
    # It matures on a Sunday.
    assert Entry.objects.get(kind="redemption").date == date(2024, 9, 16)
    assert "-Rp770,100,000.00" in Visitor(desk.operator).open(deal.get_absolute_url())


def test_each_series_of_one_sale_leaves_at_its_own_cost(ccr_desk):
    buy(ccr_desk, ("FR0044", 2 * BILLION), ("SPN12230105", 2 * BILLION))
    ccr_desk.close("2023-01-05")
    # The bill cost 99.126%. The bond is left, and has paid one coupon of Rp100m.
    assert portfolio(ccr_desk, "SPN12230105") == [0, COST / 25, 17_480_000 + 100_000_000]


def test_what_the_desk_collected_goes_back_with_an_undone_sale_and_comes_once_again(ccr_desk):
    desk = ccr_desk
    deal = buy(desk, ("FR0044", 4 * BILLION))
    desk.close("2024-10-01")
    collected = portfolio(desk)
    desk.undo(deal)
    assert (portfolio(desk), desk.held("under-repo", "FR0044")) == ([0, 0, 0], 4 * BILLION)
    desk.act("sell-outright", deal, early=True)
    assert portfolio(desk) == collected
    desk.close()
    assert portfolio(desk) == collected


def test_what_matured_unnoticed_is_redeemed_at_the_next_close(ccr_desk, earlier_release):
    buy(ccr_desk, ("FR0044", 4 * BILLION))
    with earlier_release():
        ccr_desk.close("2026-01-15")
    ccr_desk.close()
    assert portfolio(ccr_desk) == [0, 0, (5 * COUPON + 50 * BILLION - COST) * 4 // 50]


@pytest.fixture
def overrun(desk):
    """An overnight deal on a bill that matures on 24 August, held up by three late holidays."""
    desk.security("SPNS24082010", "sukuk-bill", "0", "2010-08-24")
    desk.terms("sbsn", bill_life_left_days=2)
    desk.price("SPNS24082010", "99.9")
    desk.haircut("sbsn", "SPNS24082010", "5")
    desk.deposit("SPNS24082010", BILLION)
    deal = desk.start(("SPNS24082010", BILLION))
    desk.drain()
    for day in ("20", "23", "24"):
        desk.holiday(f"2010-08-{day}")
    desk.close()
    return deal


def bills(desk):
    assert verify().problems == []
    return [desk.held(kind, "SPNS24082010") for kind in ("free", "under-repo", "sold")]


# The first leg was 94.9% of Rp1bn, the fee is Rp208,333.33, and a sale's penalty Rp10m.
@pytest.mark.parametrize(
    ("action", "left"), [("second-leg", "50791666.67"), ("sell-outright", "40791666.67")]
)
def test_a_bill_that_matures_under_repo_is_redeemed_to_its_bank(desk, overrun, action, left):
    assert desk.giro() == BILLION
    assert exposures(on=desk.today)[0].value.giro_effect == Decimal("-959208333.33")
    assert "-Rp959,208,333.33" in Visitor(desk.supervisor).open("/exposure/")
    for _made_again in range(2):
        desk.act(action, overrun)
        desk.close()
        assert (str(desk.giro()), bills(desk)) == (left, [0, 0, 0])
        desk.undo(overrun)
        assert (desk.giro(), bills(desk)) == (BILLION, [0, BILLION, 0])


def test_a_bill_that_was_paid_for_but_stayed_on_the_books_is_named_and_settled(
    desk, overrun, monkeypatch
):
    with monkeypatch.context() as patched:
        patched.setattr(Dues, "to_retire", lambda *_a, **_k: Decimal(0))
        desk.act("second-leg", overrun)
    giro = desk.giro()
    (found,) = compare_payments(desk.bank.pk, PaymentDays(desk.today)).differences
    assert (found.owed, found.paid, found.nominal) == (BILLION, BILLION, -BILLION)
    desk.correct(PaymentSettlement(bank="A", reason="It has matured."))
    assert (desk.giro(), bills(desk)) == (giro, [0, 0, 0])


def test_a_void_takes_the_redemption_back(desk, overrun):
    desk.deposit("IDR", 949_000_000)
    desk.void(overrun)
    assert (desk.giro(), bills(desk)) == (0, [BILLION, 0, 0])


def test_one_sale_does_not_hide_the_coupon_that_another_is_still_due(ccr_desk, earlier_release):
    desk = ccr_desk
    buy(desk, ("FR0044", 4 * BILLION))
    with earlier_release():
        desk.close("2022-09-20")
    desk.fx("3446.79")
    desk.price("SPN12230105", "99.126")
    buy(desk, ("SPN12230105", 4 * BILLION))
    desk.close()
    assert portfolio(desk)[2] == 200_000_000


def test_what_matures_under_a_rollover_leaves_the_books_once(desk):
    desk.deposit("IDR", BILLION)
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    later = desk.propose(("IFR0001", 400_000_000), rolls_over=deal.pk)
    Security.objects.update(maturity_date=desk.today)
    desk.correct(PaymentSettlement(bank="A", reason="It has matured."))
    desk.act("second-leg", deal)
    held = [desk.held(kind, "IFR0001") for kind in ("free", "reserved", "under-repo")]
    assert held == [0, later.nominal, 0]
