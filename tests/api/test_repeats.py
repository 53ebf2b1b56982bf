from deals.models import Approval
from tests.api.caller import SBSN_DEAL, Caller
from tests.sample_desk import BILLION, all_records


def test_every_repeat_gets_its_first_reply_after_the_desk_has_moved_on(desk, operator, supervisor):
    sent = []

    def send(caller, path, body=b"", expect=200):
        request = {"path": path, "body": body, "expect": expect, "key": f"key {len(sent)}"}
        sent.append((caller, request, caller.post(**request)))
        return sent[-1][-1]

    def send_early(path):
        body = {"early": True, "reason": "Asked."}
        operator.post(path, body, expect=202, key=f"key {len(sent)}")
        desk.approve_all()
        send(operator, path, body)

    send(operator, "/banks/A/deposits", {"asset": "IFR0001", "amount": 2 * BILLION}, 201)
    first = send(operator, "/deals", SBSN_DEAL | {"tenor": "7D"}, 201)
    send(operator, f"/deals/{first['id']}/first-leg")
    second = send(operator, "/deals", SBSN_DEAL | {"settle_first_leg": True}, 201)
    send(supervisor, "/day/close")
    desk.price("IFR0001", "95")
    third = send(operator, f"/deals/{second['id']}/rollover", expect=201)
    send(operator, f"/deals/{third['id']}/first-leg")
    send_early(f"/deals/{first['id']}/second-leg")
    send_early(f"/deals/{third['id']}/sell-outright")
    send(supervisor, "/day/close")
    assert (first["state"], second["state"]) == ("proposed", "first_leg")
    before = all_records()
    for caller, request, reply in sent:
        assert caller.post(**request) == reply
    assert all_records() == before


def test_a_key_is_for_one_request_of_one_user(desk, operator):
    first = operator.deposit("100", key="k")
    assert operator.deposit("100.00", key="k") == first
    for path, amount in [("/banks/A/deposits", "101"), ("/banks/A/withdrawals", "100")]:
        error = operator.refused(path, {"asset": "IDR", "amount": amount}, key="k")
        assert error["code"] == "key_reused"
    Caller(desk.user("colleague", is_operator=True)).deposit("100", key="k", accept_warnings=True)
    assert desk.giro() == 200


def test_a_refusal_does_not_use_up_its_key(operator):
    withdrawal = {"asset": "IDR", "amount": "100"}
    operator.refused("/banks/A/withdrawals", withdrawal, key="k")
    operator.deposit("100")
    assert operator.post("/banks/A/withdrawals", withdrawal, key="k", expect=201)["entries"]


def test_a_repeat_waits_on_the_same_approval_and_then_gets_the_deal(desk, operator, supervisor):
    desk.settings(approval_threshold=0)
    waiting = operator.propose(key="k", expect=202)
    assert operator.propose(key="k", expect=202) == waiting
    assert Approval.objects.count() == 1
    path = f"/approvals/{waiting['approval_id']}/approve"
    approved = supervisor.post(path, key="a")
    assert supervisor.post(path, key="a") == approved
    assert supervisor.refused(path)["code"] == "already_decided"
    assert operator.propose(key="k")["id"] == approved["deal_id"]
