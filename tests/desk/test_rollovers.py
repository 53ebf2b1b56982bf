from decimal import Decimal

import pytest

from deals import desk as actions
from deals.queries.verification import verify
from tests.sample_desk import BILLION, refused, ringgit


@pytest.fixture
def maturing(desk):
    """SBSN example 1 on its due day, with nothing in the giro and no free securities."""
    deal = desk.start()
    desk.drain()
    desk.close()
    desk.price("IFR0001", "95")
    yield deal
    assert verify().problems == []


def test_a_rollover_carries_the_securities_and_needs_only_the_net(desk, maturing):
    rolled = desk.propose(rolls_over=maturing.pk, settle_first_leg=True)
    maturing.refresh_from_db()
    assert (maturing.ending, rolled.state) == ("repaid", "first_leg")
    assert (rolled.rolled_from, maturing.rollovers.get()) == (maturing, rolled)
    assert desk.giro() == Decimal("901612021.86") - Decimal("901497950.82")  # Examples 2 and 1
    assert (desk.held("under-repo", "IFR0001"), desk.held("free", "IFR0001")) == (BILLION, 0)


def test_a_smaller_rollover_must_fund_the_difference(desk, maturing):
    rolled = desk.propose(("IFR0001", BILLION // 2), rolls_over=maturing.pk)
    with refused("insufficient_funds", "Fund the giro with Rp450,691,939.89"):
        desk.act("first-leg", rolled)
    desk.deposit("IDR", Decimal("450691939.89"))
    result = actions.settle_everything_due(by=desk.operator)
    assert [leg.deal for leg in result.settled] == [rolled, maturing]
    assert (desk.giro(), desk.held("free", "IFR0001")) == (0, BILLION // 2)


def test_repaying_first_keeps_the_securities_for_the_rollover(desk, maturing):
    rolled = desk.propose(rolls_over=maturing.pk)
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", maturing)
    assert (desk.held("reserved", "IFR0001"), verify().problems) == (BILLION, [])
    desk.act("withdraw", rolled)
    assert desk.held("free", "IFR0001") == BILLION


def test_a_deal_rolls_over_once_and_is_not_sold_from_under_its_rollover(desk, maturing):
    rolled = desk.propose(rolls_over=maturing.pk)
    with refused("cannot_roll_over", str(rolled)):
        desk.propose(rolls_over=maturing.pk)
    with refused("rolled_over", str(rolled)):
        desk.act("sell-outright", maturing)
    desk.act("withdraw", rolled)
    assert desk.act("sell-outright", maturing).ending == "sold_outright"


def test_a_ringgit_deal_rolls_over_the_day_before_it_is_due(ccr_desk):
    desk, lot = ccr_desk, ("FR0080", 6 * BILLION)
    deal = desk.start(lot, **ringgit(1_000_000))
    for day in ("2022-04-20", "2022-04-21"):
        desk.close(day)
        desk.price("FR0080", "106")
        desk.fx("3445")
        if day == "2022-04-20":
            with refused("cannot_roll_over", "does not mature by 21 Apr 2022"):
                desk.propose(lot, **ringgit(1_002_000), rolls_over=deal.pk)
    desk.start(lot, **ringgit(1_002_000), rolls_over=deal.pk)
    assert desk.giro("MYR") == 1_000_000 + 1_002_000 - Decimal("1001579.73")
    assert verify().problems == []
