from decimal import Decimal

import pytest

from deals import desk as actions
from deals.desk.day.settling import readiness
from deals.models import Approval
from deals.queries.agenda import Agenda
from deals.queries.verification import verify
from deals.reference.models import Bank
from tests.sample_desk import BILLION, proposal, refused, ringgit, transition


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


def test_a_deal_rolls_over_once_and_its_sale_withdraws_the_rollover(desk, maturing):
    desk.deposit("IFR0001", BILLION)
    rolled = desk.propose(("IFR0001", 2 * BILLION), rolls_over=maturing.pk)
    with refused("cannot_roll_over", str(rolled)):
        desk.propose(rolls_over=maturing.pk)
    assert desk.act("sell-outright", maturing).ending == "sold_outright"
    rolled.refresh_from_db()
    assert (rolled.ending, desk.bank.reprimands.count()) == ("withdrawn", 1)
    assert (desk.held("sold", "IFR0001"), desk.held("free", "IFR0001")) == (BILLION, BILLION)


def test_a_large_rollover_is_one_request_for_both_legs(desk, maturing):
    rolled = desk.propose(rolls_over=maturing.pk)
    desk.deposit("IDR", BILLION)
    desk.settings(approval_threshold=0)
    actions.settle_everything_due(by=desk.operator)
    request = Approval.objects.get()
    assert [row.approval for row in readiness(Agenda(on=desk.today))] == [request, request]
    actions.approve(request, by=desk.supervisor)
    assert (desk.held("receivable", "IDR"), Agenda(on=desk.today).due) == (rolled.first_leg, [])


def test_both_legs_of_an_unfunded_rollover_show_as_short(desk, maturing):
    desk.propose(("IFR0001", BILLION // 2), rolls_over=maturing.pk)
    # Example 1's second leg, less half of example 2's first leg.
    short = Decimal("901497950.82") - Decimal("901612021.86") / 2
    assert [row.short for row in readiness(Agenda(on=desk.today))] == [short, short]


def test_a_coupon_that_falls_while_a_holiday_holds_up_a_rollover_is_paid_once(desk):
    desk.close("2011-02-11")
    desk.price("IFR0001", "95")
    earlier = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.deposit("IFR0001", 2 * BILLION)
    later = desk.propose(("IFR0001", 3 * BILLION), tenor="7D", rolls_over=earlier.pk)
    desk.holiday("2011-02-14")
    desk.close()
    desk.act("first-leg", later)
    # Half of 11.8% on each billion: one under the earlier deal, and two more under the later.
    paid = [deal.events.get(action="coupon").figures["coupon"] for deal in (earlier, later)]
    assert paid == ["59000000.00", "118000000.00"]
    assert desk.act("second-leg", later, early=True).figures["coupons_in_term"] == "177000000.00"
    assert verify().problems == []


def test_a_ringgit_rollover_made_on_the_day_due_notes_that_it_is_not_net(ccr_desk):
    desk, lot = ccr_desk, ("FR0080", 6 * BILLION)
    deal = desk.start(lot, **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.price("FR0080", "106")
    desk.fx("3445")
    (note,) = actions.plan(proposal(lot, **ringgit(1_000_000), rolls_over=deal.pk)).notes
    assert "must be repaid in full" in note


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


def test_repaying_settles_net_with_the_rollover_only_where_it_must(desk, maturing):
    rolled = desk.propose(rolls_over=maturing.pk)
    result = actions.settle_everything_due(
        by=desk.operator, only={(maturing.pk, "second-leg"): False}
    )
    assert [leg.deal for leg in result.settled] == [maturing, rolled]
    assert desk.giro() == Decimal("901612021.86") - Decimal("901497950.82")  # Examples 2 and 1


def test_a_repayment_that_pays_out_a_rollover_is_warned_of_and_waits_as_that_would(desk, maturing):
    desk.propose(rolls_over=maturing.pk)
    Bank.objects.update(blocked=True)
    plan = actions.plan(transition("second-leg", maturing), by=desk.operator)
    assert (plan.warnings, plan.needs_approval) == (
        ["Bank A is blocked, and this pays out to it."],
        True,
    )
