import io

import pytest
from pypdf import PdfReader

from tests.sample_desk import BILLION

VARIABLE = {"facility": "term-repo", "tenor": "7D", "method": "variable"}


@pytest.fixture
def desk(modern_desk):
    return modern_desk


def bid(billions, rate, **more):
    return {
        "bank": "B",
        "series": "FR0080",
        "nominal": str(billions * BILLION),
        "rate": rate,
    } | more


def pdf_text(caller, path):
    content = b"".join(caller.client.get(f"/api/v1{path}").streaming_content)
    return " ".join(
        " ".join(x.extract_text() for x in PdfReader(io.BytesIO(content)).pages).split()
    )


def test_a_tender_from_announcement_to_its_deals(operator, supervisor):
    announced = operator.post("/tenders", VARIABLE, expect=201, key="t")
    path = f"/tenders/{announced['id']}"
    for body in (bid(4, "5.4"), bid(10, "5.5"), bid(6, "5.6")):
        operator.post(f"{path}/bids", body, expect=201, key=body["rate"])
    operator.post(f"{path}/bids", bid(6, "5.6"), expect=201, key="5.6")
    assert operator.refused(f"{path}/bids", bid(1, "5.555"), status=422)["code"] == "invalid"
    amount = {"amount": str(10 * BILLION)}
    preview = operator.post(f"{path}/allot/preview", amount)
    asked = operator.post(f"{path}/allot", amount | {"digest": preview["digest"]}, expect=202)
    assert operator.get(path)["approval_id"] == asked["approval_id"]
    assert supervisor.get("/approvals")["items"][0]["action"] == "allot"
    supervisor.post(f"/approvals/{asked['approval_id']}/approve")

    tender = operator.get(path)
    figures = ("state", "total_bid", "total_allotted", "stop_out_rate", "average_rate")
    # (6 × 5.6 + 4 × 5.5) / 10
    expected = ["allotted", "20000000000.00", "10000000000.00", "5.5", "5.56000"]
    assert [tender[name] for name in figures] == expected
    assert [x["allotted"] for x in tender["bids"]] == ["0.00", "4000000000.00", "6000000000.00"]
    assert tender["bids"][0]["deal_id"] is None
    assert operator.get(f"/deals/{tender['bids'][2]['deal_id']}")["tender_id"] == tender["id"]
    assert operator.refused(f"{path}/bids", bid(1, "6"))["code"] == "tender_over"
    assert operator.post("/tenders", VARIABLE, expect=201, key="t") == announced
    assert operator.get("/tenders", state="allotted")["items"][0]["id"] == tender["id"]

    public, own = (pdf_text(operator, f"{path}/{x}result.pdf") for x in ("", "winners/B/"))
    assert ("5.56" in public, "Bank B" in public) == (True, False)
    assert ("Rp6,000,000,000" in own, "Bank B" in own) == (True, True)
    operator.get(f"{path}/winners/A/result.pdf", expect=409)


def test_a_bid_is_struck_out_and_the_tender_cancelled(operator, supervisor):
    path = f"/tenders/{operator.post('/tenders', VARIABLE, expect=201)['id']}"
    assert "7 days" in pdf_text(operator, f"{path}/announcement.pdf")
    supervisor.refused(f"{path}/bids", bid(1, "5"), status=403)
    short = operator.post(f"{path}/bids", bid(91, "5") | {"accept_warnings": True}, expect=201)
    assert "has Rp90,000,000,000 free" in short["warnings"][0]
    operator.post(f"{path}/bids/{short['id']}/strike", {"reason": "A slip."})
    ended = operator.post(f"{path}/cancel", {"reason": "No need."})
    assert (ended["state"], ended["total_bid"]) == ("cancelled", "0.00")
    operator.get(f"{path}/result.pdf", expect=409)
    operator.get("/tenders/999", expect=404)
