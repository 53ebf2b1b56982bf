from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from deals import desk as actions
from deals.models import Approval, Deal, Event
from deals.staff.models import User
from tests import table_files
from tests.sample_desk import BILLION, proposal, refused, transfer, transition


@pytest.mark.parametrize(
    ("asset", "amount", "outcome"),
    [
        ("IDR", "99999999999.99", Event),
        ("IDR", "100000000000", Approval),
        ("FR0080", "99999000000", Event),
        ("FR0080", "100000000000", Approval),
        ("MYR", "29012501", Event),  # 100bn / 3,446.79 = 29,012,501.49
        ("MYR", "29012502", Approval),
    ],
)
def test_what_waits(ccr_desk, asset, amount, outcome):
    fresh = ccr_desk.user("fresh", is_operator=True)
    assert isinstance(ccr_desk.commit(transfer(asset, amount), by=fresh), outcome)


def test_ringgit_with_no_rate_to_value_it_waits(desk):
    assert desk.deposit("MYR", 1).worth is None


@pytest.fixture
def waiting(desk):
    desk.settings(approval_threshold=Decimal(0))
    return desk.commit(proposal(), key="k")


def test_approval_commits_what_the_maker_saw(desk, waiting):
    assert not Deal.objects.exists()
    assert desk.commit(proposal(), key="k") == waiting
    approved = actions.approve(waiting, by=desk.supervisor, key="a")
    assert (approved.event.actor, approved.event.approver) == (desk.operator, desk.supervisor)
    assert approved.deal.figures == waiting.preview["acts"][0]["figures"]
    assert actions.approve(waiting, by=desk.supervisor, key="a") == approved
    assert desk.commit(proposal(), key="k") == approved.event
    with refused("already_decided", "supervisor"):
        actions.approve(waiting, by=desk.supervisor)


def test_approval_is_refused_once_the_figures_change(desk, waiting):
    desk.price("IFR0001", "96")
    with refused("figures_changed"):
        actions.approve(waiting, by=desk.supervisor)


@pytest.mark.parametrize("more", [{}, {"is_superuser": True, "is_staff": True}])
def test_nobody_approves_their_own_request(desk, more):
    both = desk.user("both", is_operator=True, is_supervisor=True, **more)
    request = desk.commit(transfer("IDR", 100 * BILLION), by=both)
    with refused("own_request"):
        actions.approve(request, by=both)
    with pytest.raises(PermissionDenied):
        actions.approve(request, by=desk.operator)


def test_a_rejection_needs_a_reason(desk, waiting):
    with refused("reason_required"):
        actions.reject(waiting, by=desk.supervisor, reason="")
    assert actions.reject(waiting, by=desk.supervisor, reason="Wrong bank").status == "rejected"
    with refused("request_declined"):
        desk.commit(proposal(), key="k")


def test_only_the_maker_takes_a_request_back(desk, waiting):
    with refused("not_the_maker"):
        actions.take_back(waiting, by=desk.supervisor)
    assert actions.take_back(waiting, by=desk.operator).status == "taken_back"


def test_a_deal_has_one_request_at_a_time(desk, waiting):
    deal = actions.approve(waiting, by=desk.supervisor).deal
    first_leg = desk.commit(transition("first-leg", deal))
    with refused("approval_waiting", str(first_leg)):
        desk.act("withdraw", deal)


def reversal(number):
    return actions.Reversal(bank="A", entry=number, reason="Typed twice")


def test_a_reversal_always_waits_and_happens_once(desk):
    desk.deposit("IDR", 500)
    first = desk.commit(reversal(2))
    with refused("approval_waiting", "A/2", str(first)):
        desk.commit(reversal(2))
    assert desk.giro() == 500
    actions.approve(first, by=desk.supervisor)
    assert (desk.giro(), desk.bank.entries.get(number=3).reverses.number) == (0, 2)
    for number in (2, 3):
        with refused("already_reversed", "A/2", "A/3"):
            desk.commit(reversal(number))


def test_what_cannot_be_reversed(desk):
    desk.start()
    with refused("not_reversible"):
        desk.commit(reversal(3))
    with refused("insufficient_holding"):
        desk.commit(reversal(1))
    with refused("unknown_entry"):
        desk.commit(reversal(9))


@pytest.mark.parametrize(("later_deposit", "arrears"), [(0, 10_000_000), (4_000_000, 6_000_000)])
def test_reversing_a_deposit_brings_back_the_arrears_that_it_paid(desk, later_deposit, arrears):
    desk.act("fail-first-leg", desk.propose())  # The least penalty, Rp10 million.
    desk.deposit("IDR", BILLION)
    number = desk.bank.entries.filter(kind="deposit").latest("pk").number
    if later_deposit:
        desk.deposit("IDR", later_deposit)
    request = desk.commit(actions.Reversal(bank="A", entry=number, reason="Another bank's"))
    actions.approve(request, by=desk.supervisor)
    assert (desk.giro(), desk.held("arrears", "IDR")) == (0, arrears)


def test_a_leavers_request_cannot_be_approved(desk, waiting):
    desk.operator.is_active = False
    desk.operator.save()
    with refused("maker_not_operator"):
        actions.approve(waiting, by=desk.supervisor)


def test_a_request_whose_maker_is_no_longer_an_administrator(desk):
    table_files.load("policy-rates", "date,rate\n2010-08-19,6.75", by=desk.admin)
    User.objects.update(is_staff=False)
    with refused("maker_not_administrator", "admin no longer has the role"):
        actions.approve(Approval.objects.get(), by=desk.supervisor)
