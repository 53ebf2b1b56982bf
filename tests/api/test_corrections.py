import pytest

from tests.api.caller import SBSN_DEAL
from tests.sample_desk import BILLION, all_records

WHY = {"reason": "A mistake."}
ACCEPT = {"accept_warnings": True}


@pytest.fixture
def correct(operator, supervisor):
    def correct(path, body=None, **more):
        digest = operator.post(f"{path}/preview", WHY | (body or {}))["digest"]
        asked = operator.post(
            path, WHY | (body or {}) | {"digest": digest} | ACCEPT, expect=202, **more
        )
        return supervisor.post(f"/approvals/{asked['approval_id']}/approve", ACCEPT)

    return correct


def test_a_void_shows_on_the_statement_beside_what_it_takes_back(desk, operator, correct):
    deal = desk.start()
    approval = correct(f"/deals/{deal.pk}/void")
    read = operator.get(f"/deals/{approval['deal_id']}")
    assert (read["id"], read["state"], read["ending"]) == (deal.pk, "cancelled", "voided")
    paid, back = operator.get("/banks/A/statement")["items"]
    assert (back["kind"], back["reverses"], back["amount"]) == (
        "reversal",
        paid["entry"],
        "-901289617.49",
    )
    for path in (f"/events/{approval['event_id']}/notice.pdf", f"/deals/{deal.pk}/notice.pdf"):
        assert operator.client.get(f"/api/v1{path}").getvalue().startswith(b"%PDF")
    assert (
        operator.get(f"/events/{deal.events.first().pk}/notice.pdf", expect=404)["code"]
        == "not_found"
    )


def test_a_rebookings_approval_names_the_replacement(desk, operator, correct):
    deal, lots = desk.start(label="Bid 7"), [{"series": "IFR1", "nominal": BILLION // 2}]
    assert operator.refused(
        f"/deals/{deal.pk}/rebook", WHY | {"trade_date": "2010-08-19"}, status=422
    )
    new = operator.get(
        f"/deals/{correct(f'/deals/{deal.pk}/rebook', {'securities': lots})['deal_id']}"
    )
    assert (new["replaces"], new["state"], new["label"]) == (deal.pk, "first_leg", "Bid 7")
    assert new["securities"][0]["nominal"] == "500000000.00"


def test_an_adjustment_and_a_lift(desk, operator, correct):
    deal = desk.act("fail-first-leg", desk.propose())
    body = {"kind": "write-off", "asset": "IDR", "amount": "9999999.99", "deal": deal.pk}
    assert correct("/banks/A/adjustments", body)["deal_id"] == deal.pk
    assert operator.get("/banks/A/balances")["arrears"] == "0.01"
    (reprimand,) = operator.get("/banks/A/sanctions")["reprimands"]
    lift = {"sanction": "reprimand", "number": reprimand["id"]}
    unclear = lift | {"reason": "A slip.", "strike_out": "off"}
    assert "strike_out" in operator.refused("/banks/A/lifts", unclear, status=422)["message"]
    correct("/banks/A/lifts", lift)
    assert operator.get("/banks/A/sanctions") == {
        "failures_counted": 0,
        "open_to_striking": [],
        "reprimands": [],
        "suspensions": [],
    }


def test_every_key_gets_its_first_reply_after_its_step_is_reversed(desk, operator, correct):
    def send_all():
        return [operator.post(path, body, key=path, expect=status) for path, body, status in sent]

    sent = [("/deals", SBSN_DEAL | {"settle_first_leg": True}, 201)]
    path = f"/deals/{send_all()[0]['id']}"
    sale = f"{path}/sell-outright"
    operator.post(sale, WHY | {"early": True}, key=sale, expect=202)
    desk.approve_all()
    sent.append((sale, WHY | {"early": True}, 200))
    first = send_all()
    for action, status in (("undo", 200), ("rebook", 201)):
        correct(f"{path}/{action}", key=f"{path}/{action}")
        sent.append((f"{path}/{action}", WHY, status))
        first.append(send_all()[-1])
    correct(f"/deals/{first[-1]['id']}/void")
    before = all_records()
    assert (send_all(), all_records()) == (first, before)
    assert [reply["ending"] for reply in first] == [None, "sold_early", None, None]
