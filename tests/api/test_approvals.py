from functools import partial

from tests.api.caller import Caller

THRESHOLD = "100000000000"


def test_a_large_deposit_waits_for_another_person(desk, supervisor):
    maker = Caller(desk.user("both", is_operator=True, is_supervisor=True, is_superuser=True))
    body = {"asset": "IDR", "amount": THRESHOLD}
    assert maker.post("/banks/A/deposits/preview", body)["needs_approval"]
    waiting = maker.deposit(THRESHOLD, expect=202)
    path = f"/approvals/{waiting['approval_id']}"
    assert waiting.pop("notes") == []
    assert supervisor.get(path) == waiting
    assert supervisor.get("/approvals", status="waiting", bank="a")["items"] == [waiting]
    assert maker.refused(f"{path}/approve")["code"] == "own_request"
    assert desk.giro() == 0
    event = supervisor.get(f"/events/{supervisor.post(f'{path}/approve')['event_id']}")
    assert (event["actor"], event["approver"]) == ("both", "supervisor")
    assert desk.giro() == int(THRESHOLD)
    assert supervisor.get("/approvals", status="waiting")["count"] == 0


def test_a_request_can_be_rejected_or_taken_back(desk, operator, supervisor):
    ask = partial(operator.deposit, THRESHOLD, expect=202, accept_warnings=True)
    first, second = ("/approvals/{approval_id}".format(**ask(key=key)) for key in "12")
    supervisor.refused(f"{first}/reject", status=422)
    assert supervisor.post(f"{first}/reject", {"reason": "No slip."})["status"] == "rejected"
    assert operator.deposit(THRESHOLD, key="1", expect=409)["code"] == "request_declined"
    colleague = Caller(desk.user("colleague", is_operator=True))
    assert colleague.refused(f"{second}/take-back")["code"] == "not_the_maker"
    assert operator.post(f"{second}/take-back")["status"] == "taken_back"
    assert desk.giro() == 0


def test_a_reversal_always_waits_and_happens_once(desk, operator, supervisor):
    (entry,) = operator.deposit("5")["entries"]
    reversal = {"entry": entry["number"], "reason": "Wrong bank."}
    waiting = operator.post("/banks/A/reversals", reversal, expect=202)
    supervisor.post(f"/approvals/{waiting['approval_id']}/approve")
    assert desk.giro() == 0
    assert operator.refused("/banks/A/reversals", reversal)["code"] == "already_reversed"
