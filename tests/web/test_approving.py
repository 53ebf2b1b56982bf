"""What the maker and the approver of a request are shown."""

import pytest

from deals import desk as actions
from deals.models import Approval
from deals.reference.models import Bank, DeskSettings, Haircut
from tests import table_files
from tests.admin.test_only_edits import form_of
from tests.sample_desk import BILLION, adjustment, reversal, transfer
from tests.web.visitor import Visitor


def page_of(request, user):
    return Visitor(user).open(request.get_absolute_url())


@pytest.fixture
def short(desk):
    """A second leg of over Rp150 billion is due, and the giro is empty."""
    desk.settings(approval_threshold=1000 * BILLION)
    desk.deposit("IFR0001", 170 * BILLION)
    deal = desk.start(("IFR0001", 170 * BILLION))
    desk.drain()
    desk.close()
    desk.settings(approval_threshold=100 * BILLION)
    return deal.second_leg


def test_today_says_that_the_funding_waits(desk, short, operator):
    assert "Fund it with" in operator.open("/")
    desk.ask_to_deposit("IFR0001", 200 * BILLION)
    part = desk.ask_to_deposit("IDR", short - 1000)
    assert f"A deposit waits for approval: {part} · Fund it with Rp1,000.00" in operator.open("/")
    actions.take_back(part, by=desk.operator)
    whole = desk.ask_to_deposit("IDR", short)
    today = operator.open("/")
    assert f"A deposit waits for approval: {whole}" in today
    assert ("Fund it with" in today, "/transfer/?asset" in today.html) == (False, False)


def test_a_twin_is_warned_of_and_its_approver_sees_the_balances_now(desk):
    funding = transfer("IDR", 150 * BILLION)
    assert actions.plan(funding).warnings == []
    first = desk.commit(funding)
    assert actions.plan(transfer("idr", 151 * BILLION)).warnings == [
        f"Request {first}, for Rp150,000,000,000.00, already waits. This would add to it."
    ]
    assert actions.plan(transfer("IFR0001", 150 * BILLION)).warnings == []
    second = desk.commit(funding)
    opened_early = page_of(second, desk.supervisor)
    desk.approve(first)
    assert "accept them if you mean" in opened_early.send(decision="approve", **opened_early.tick)
    page = page_of(second, desk.supervisor)
    entry = desk.bank.entries.latest("pk")
    assert f"Entry {entry}, booked today, is for the same Rp150,000,000,000.00." in page
    assert "Before Rp150,000,000,000.00" in page
    assert "After Rp300,000,000,000.00" in page
    assert desk.giro() == 150 * BILLION
    actions.take_back(second, by=desk.operator)
    assert actions.plan(transfer("IDR", 151 * BILLION)).warnings == []


def test_an_adjustment_has_twins_too(desk):
    first = desk.commit(adjustment("compensation", 1000))
    assert str(first) in actions.plan(adjustment("compensation", 1000)).warnings[0]
    desk.approve(first)
    assert "booked today" in actions.plan(adjustment("compensation", 1000)).warnings[0]
    assert "booked today" not in str(actions.plan(adjustment("fee", 1000)).warnings)


def test_a_twin_that_needed_no_approval_is_warned_of_until_the_close_or_its_reversal(desk):
    def warnings(asset="IDR", amount=5000, **options):
        return actions.plan(transfer(asset, amount, **options)).warnings

    first = desk.deposit("IDR", 5000)
    entry = desk.bank.entries.latest("pk")
    assert warnings("idr") == [f"Entry {entry}, booked today, is for the same Rp5,000.00."]
    assert warnings(amount=5001) == warnings("MYR") == warnings(action="withdrawal") == []
    desk.correct(reversal(first))
    assert warnings() == []
    desk.deposit("IDR", 5000)
    desk.close()
    assert warnings() == []


def test_a_withdrawal_that_leaves_too_little_for_a_penalty_is_warned_of(modern_desk):
    desk = modern_desk
    deal = desk.start(("PBS034", 10 * BILLION), facility="financing")
    desk.close()
    desk.usual_prices()
    desk.act("sell-outright", deal)
    spare = desk.giro() - 10_000_000  # The penalty is its minimum.
    assert actions.plan(transfer("IDR", spare, action="withdrawal")).warnings == []
    assert actions.plan(transfer("PBS034", BILLION, action="withdrawal")).warnings == []
    (warning,) = actions.plan(transfer("IDR", spare + 1, action="withdrawal")).warnings
    assert "Charges of Rp10,000,000.00 are debited" in warning
    assert "leaves Rp9,999,999.00" in warning


def test_the_list_says_what_each_request_is(desk, supervisor):
    haircut = Haircut.objects.get(facility__code="sbsn", kind="sukuk")
    form_of(haircut, desk.admin).send(date="2010-09-01", haircut="8")
    form_of(desk.bank, desk.admin).send(kind="conventional")
    form_of(desk.operator, desk.admin).send(is_supervisor="on")
    form_of(DeskSettings.load(), desk.admin).send(custody="on")
    table_files.load("policy-rates", "date,rate\n2011-01-01,7\n2011-02-01,7.5", by=desk.admin)
    desk.ask_to_deposit("IDR", 150 * BILLION)
    for page in supervisor.open("/approvals/"), supervisor.open("/"):
        assert "from 1 Sep 2010”. Haircut: 5 → 8." in page
        assert "Change the bank “Bank A”. Kind: Sharia → Conventional." in page
        assert "Change the user “operator”. Supervisor: No → Yes." in page
        assert "Custody: No → Yes." in page
        assert "Add to policy rates: 2 rows. “Policy rate, from 1 Jan 2011”" in page
        assert "Credit Bank A with Rp150" in page


@pytest.mark.parametrize(
    ("table", "rows"),
    [
        ("policy-rates", "date,rate\n2011-01-01,{}\n2011-02-01,6"),
        ("policy-rates", "date,rate\n2010-01-01,{}"),
        ("haircuts", "date,facility,kind,over_years,haircut\n2011-01-01,sbsn,sukuk,{},5"),
    ],
    ids=["added twice", "changed twice", "overlapping"],
)
def test_a_stale_request_does_not_offer_approve(desk, table, rows):
    makers = {"7": desk.admin, "8": desk.user("other", is_staff=True)}
    first, second = (table_files.load(table, rows.format(x), by=makers[x]).approval for x in "78")
    assert 'value="approve"' in page_of(second, desk.supervisor).html
    desk.approve(first)
    page = page_of(second, desk.supervisor)
    assert "has changed since this was asked" in page
    assert ('value="approve"' in page.html, 'value="reject"' in page.html) == (False, True)


def test_deciding_one_offers_the_next_that_is_not_ones_own(desk):
    both = desk.user("both", is_operator=True, is_supervisor=True)
    for code in "BCD":
        Bank.objects.create(code=code, name=code, kind="sharia")
    first, second, _own, last = (
        desk.commit(transfer("IDR", 100 * BILLION, bank=code), by=maker)
        for code, maker in zip(
            "ABCD", [desk.operator, desk.operator, both, desk.operator], strict=True
        )
    )
    assert f"Next request: {last}" in page_of(second, both).send(decision="approve")
    assert f"Next request: {first}" in page_of(last, both).send(decision="reject", reason="No.")
    assert "Next request" not in page_of(first, both).send(decision="approve")
    assert Approval.objects.filter(status="waiting").count() == 1
