"""A bank can be stopped at once."""

from decimal import Decimal

import pytest
from django.core.exceptions import PermissionDenied

from deals import desk as actions
from deals.ledger import locks
from deals.models import Approval
from deals.reference.models import Bank
from deals.staff.models import AuditRecord
from tests.admin.test_only_edits import form_of
from tests.api.caller import Caller
from tests.sample_desk import BILLION, adjustment, proposal, refused, transfer
from tests.web.visitor import Visitor

PAYS_OUT = "Bank A is blocked, and this pays out to it."


def block(desk, reason="Its licence is revoked."):
    return actions.commit(actions.Blocking(desk.bank.pk, reason=reason), by=desk.supervisor)


def is_blocked():
    return Bank.objects.get().blocked


def bank_page(desk):
    return Visitor(desk.supervisor).open("/banks/A/")


def test_a_supervisor_blocks_from_the_page_with_a_reason(desk):
    assert "/banks/A/block/" in bank_page(desk).html
    form = Visitor(desk.supervisor).open("/banks/A/block/")
    assert ("required" in form.send(reason=" "), is_blocked()) == (True, False)
    page = form.send(reason="Its <licence> is revoked.")
    assert (page.url, is_blocked(), Approval.objects.count()) == ("/banks/A/", True, 0)
    assert "Blocked by supervisor" in page
    assert "Its &lt;licence&gt; is revoked." in page.html
    record = AuditRecord.objects.latest("pk")
    assert (record.actor, record.note) == (desk.supervisor, "Its <licence> is revoked.")
    assert record.changes == [["blocked", "False", "True"]]
    with refused("bank_blocked"):
        desk.propose()


def test_through_the_api(desk):
    supervisor, body = Caller(desk.supervisor), {"reason": "A court order."}
    Caller(desk.operator).post("/banks/A/block", body, expect=403)
    supervisor.post("/banks/Z/block", body, expect=404)
    supervisor.post("/banks/A/block", {}, expect=422)
    with refused("reason_required"):
        block(desk, " ")
    with pytest.raises(PermissionDenied):
        actions.commit(actions.Blocking(desk.bank.pk, reason="A court order."), by=desk.admin)
    assert not is_blocked()
    assert supervisor.post("/banks/a/block", body, key="k")["blocked"] is is_blocked() is True
    assert supervisor.post("/banks/A/block", {"reason": "Again."})["blocked"]
    assert "Reason: A court order." in bank_page(desk)


def test_a_repeated_call_does_not_block_a_bank_that_was_unblocked_since(desk):
    supervisor, body = Caller(desk.supervisor), {"reason": "A court order."}
    supervisor.post("/banks/A/block", body, key="k")
    Bank.objects.update(blocked=False)
    assert supervisor.post("/banks/A/block", body, key="k")["blocked"] is is_blocked() is False


def test_only_unblocking_waits(desk):
    form_of(desk.bank, desk.admin).send(blocked="on")
    assert (is_blocked(), Approval.objects.count()) == (True, 0)
    warned = form_of(desk.bank, desk.admin).send(blocked=None)
    warned.send(**warned.tick)
    assert is_blocked()
    desk.approve_all()
    assert not is_blocked()
    block(desk, "The second time.")
    assert "Blocked by supervisor" in bank_page(desk)


def test_no_other_change_gets_through_with_a_block(desk):
    page = form_of(desk.bank, desk.admin).send(blocked="on", ssi="Elsewhere")
    assert "The block on Bank A would wait" in page
    page.send(**page.tick)
    assert (is_blocked(), Approval.objects.count()) == (False, 1)


def test_a_payment_that_was_waiting_for_the_lock_meets_the_block(desk, monkeypatch):
    desk.deposit("IDR", BILLION)

    def block_meanwhile(_bank_id):
        monkeypatch.undo()
        block(desk)

    monkeypatch.setattr(locks, "lock", block_meanwhile)
    assert isinstance(desk.commit(transfer("IDR", 1, action="withdrawal")), Approval)


def test_requests_that_already_wait_are_listed_and_meet_the_block(desk):
    desk.deposit("IDR", BILLION)
    desk.settings(approval_threshold=0)
    deal = desk.commit(proposal())
    payments = [
        desk.commit(transfer("IDR", 1, action="withdrawal")),
        desk.commit(adjustment("compensation", 1000)),
    ]
    block(desk)
    assert all(str(request) in bank_page(desk) for request in (deal, *payments))
    with refused("bank_blocked"):
        actions.approve(deal, by=desk.supervisor)
    for request in payments:
        page = Visitor(desk.supervisor).open(request.get_absolute_url())
        assert PAYS_OUT in page
        assert "accept them if you mean" in page.send(decision="approve")
    assert desk.giro() == BILLION


def test_the_page_leads_with_what_a_sale_would_bring_and_what_is_not_yet_paid(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "85")
    desk.deposit("IFR0001", BILLION)
    desk.propose()
    block(desk)
    page = bank_page(desk)
    giro = desk.giro()
    sale = desk.act("sell-outright", deal).events.get(action="sell-outright")
    value = f"Rp{Decimal(sale.figures['sale_value']):,.2f}"
    assert f"Selling 1 deal today would bring {value}, against Rp" in page
    assert (
        f"Rp{giro - desk.giro():,.2f} "
        in page.text.partition("What is open")[2].partition("Not yet paid")[0]
    )
    assert page.text.index("Not yet paid") < page.text.index("Rupiah giro")
    assert "not today's" not in page


def test_before_the_days_prices_it_says_that_it_uses_the_latest(desk):
    desk.start()
    desk.close()
    block(desk)
    assert "At the latest prices, which are not today's" in bank_page(desk)
