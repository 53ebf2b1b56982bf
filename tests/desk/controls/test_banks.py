"""A bank's block, limit and standing SSI."""

from decimal import Decimal

from deals.reference.models import Bank
from tests.sample_desk import BILLION, refused, ringgit

FIRST_LEG = Decimal("901289617.49")


def test_a_blocked_bank_gets_no_new_deal_but_can_repay(desk):
    deal = desk.start()
    desk.deposit("IFR0001", BILLION)
    Bank.objects.update(blocked=True)
    with refused("bank_blocked", "Bank A is blocked"):
        desk.propose()
    desk.deposit("IDR", BILLION)
    assert desk.act("second-leg", deal, early=True).state == "settled"


def test_the_limit_counts_open_deals_to_the_sen(desk):
    desk.deposit("IFR0001", BILLION)
    first = desk.propose()
    Bank.objects.update(limit=2 * FIRST_LEG - Decimal("0.01"))
    with refused("over_limit", "Rp0.01 over its limit"):
        desk.propose()
    Bank.objects.update(limit=2 * FIRST_LEG)
    desk.propose()
    desk.act("withdraw", first)
    assert desk.propose().state == "proposed"


def test_a_ringgit_deal_counts_at_its_own_rate(ccr_desk):
    Bank.objects.update(limit=3_446_789_999)
    with refused("over_limit", "Rp3,446,790,000.00 outstanding"):  # RM1m × 3,446.79
        ccr_desk.propose(("FR0080", 4 * BILLION), **ringgit(1_000_000))


def test_the_standing_ssi_fills_an_empty_one_only(ccr_desk):
    Bank.objects.update(ssi="Standing")
    asked = [ringgit(100_000) | {"ssi": ssi} for ssi in ("", "Typed")]
    deals = [ccr_desk.propose(("FR0080", BILLION), **each) for each in asked]
    assert [deal.ssi for deal in deals] == ["Standing", "Typed"]
