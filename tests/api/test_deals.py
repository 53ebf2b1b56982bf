"""Expected figures are those of the two annexes' worked examples."""

from datetime import date
from decimal import Decimal

import pytest

from tests.api.caller import SBSN_DEAL, Caller
from tests.sample_desk import BILLION, all_records, ringgit

WHY = {"reason": "Dana tidak cukup\r\n資金不足 🏦"}


def test_a_deal_from_proposal_to_repayment(operator, supervisor):
    deal = operator.propose()
    assert (deal["state"], deal["maturity_date"], deal["rate"]) == ("proposed", "2010-08-20", "7.5")
    assert deal["figures"] == {
        "collateral_value": "900000000.00",
        "accrued": "1289617.49",
        "first_leg": "901289617.49",
        "fee": "208333.33",
        "second_leg": "901497950.82",
        "coupons_in_term": "0.00",
    }
    path = f"/deals/{deal['id']}"
    assert operator.post(f"{path}/first-leg")["state"] == "first_leg"
    assert supervisor.post("/day/close")["business_date"] == "2010-08-20"
    (leg,) = operator.get("/day/agenda")["legs_due"]
    assert (leg["action"], leg["amount"]) == ("second-leg", "901497950.82")
    assert supervisor.refused("/day/close")["code"] == "legs_due"
    error = operator.refused(f"{path}/second-leg")
    assert error["code"] == "insufficient_funds"
    assert "Rp901,497,950.82 is due" in error["message"]
    operator.deposit("208333.33")
    settled = operator.post(f"{path}/second-leg", {})
    assert (settled["state"], settled["ending"]) == ("settled", "repaid")
    assert settled == operator.get(path) | {"notes": []}
    assert operator.get("/banks/a/balances") == {
        "giro": {"IDR": "0.00", "MYR": "0.00"},
        "arrears": "0.00",
        "free": {"IFR0001": "1000000000.00"},
        "reserved": {},
        "under_repo": {},
    }


def test_an_outright_sale_keeps_its_reason_working_and_entries(desk, operator):
    path = f"/deals/{desk.start().pk}"
    desk.close()
    desk.price("IFR0001", "95")
    assert operator.post(f"{path}/sell-outright", WHY)["figures"]["giro_movements"] == [
        "38502049.18"
    ]
    proposal, _first_leg, sale = operator.get(f"{path}/events")["items"]
    assert "Fee = Rp1,000,000,000.00 × 7.5% × 1/360 = Rp208,333.33" in proposal["working"]
    assert sale["note"] == WHY["reason"]
    giro = {"account": "giro", "asset": "IDR", "amount": "-38502049.18"}
    assert giro in sale["entries"][0]["lines"]
    assert operator.get(f"/events/{sale['id']}") == sale


@pytest.mark.parametrize(
    ("action", "ending"), [("withdraw", "withdrawn"), ("fail-first-leg", "first_leg_failed")]
)
def test_a_proposal_ends_only_with_a_reason(desk, operator, action, ending):
    path = f"/deals/{desk.propose().pk}/{action}"
    assert operator.refused(path, {}, status=422)["message"] == "reason: Field required."
    assert operator.refused(path, {"reason": " "})["code"] == "reason_required"
    deal = operator.post(path, WHY)
    assert (deal["state"], deal["ending"]) == ("cancelled", ending)


@pytest.mark.parametrize(
    ("action", "ending"), [("second-leg", "repaid_early"), ("sell-outright", "sold_early")]
)
def test_an_early_end_must_be_asked_for(desk, operator, action, ending):
    path = f"/deals/{desk.start(tenor='7D').pk}/{action}"
    desk.deposit("IDR", BILLION)
    assert operator.refused(path, WHY)["code"] == "not_due"
    operator.post(path, WHY | {"early": True}, key="k", expect=202)
    desk.approve_all()
    deal = operator.post(path, WHY | {"early": True}, key="k")
    assert (deal["ending"], deal["figures"]["fee"]) == (ending, "208333.33")


def test_a_ringgit_deal_and_its_rollover(ccr_desk):
    operator = Caller(ccr_desk.operator)
    lots = [{"series": "FR80", "nominal": "6000000000"}]
    deal = operator.propose(securities=lots, **ringgit("1500000"))
    assert (deal["figures"]["fee"], deal["figures"]["covered"]) == ("2369.59", True)
    ccr_desk.close()
    operator.post(f"/deals/{deal['id']}/first-leg")
    ccr_desk.close("2022-04-21")
    ccr_desk.price("FR0080", "106.85")
    ccr_desk.fx("3446.79")
    later = operator.post(f"/deals/{deal['id']}/rollover", expect=201)
    for name in ("securities", "ssi", "purpose", "tenor"):
        assert later[name] == deal[name]
    assert (later["rolled_from"], Decimal(later["figures"]["first_leg"])) == (deal["id"], 1500000)


def test_a_rollover_takes_changes_and_settles_both_legs(desk, operator):
    earlier = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    changes = {"tenor": "7D", "settle_first_leg": True}
    later = operator.post(f"/deals/{earlier.pk}/rollover", changes, expect=201)
    assert (later["state"], later["maturity_date"]) == ("first_leg", "2010-08-27")
    assert operator.get(f"/deals/{earlier.pk}")["state"] == "settled"


def test_a_preview_saves_nothing_and_its_digest_holds_the_figures(desk, operator):
    before = all_records()
    preview = operator.post("/deals/preview", SBSN_DEAL | {"settle_first_leg": True})
    assert all_records() == before
    assert [act["action"] for act in preview["acts"]] == ["propose", "first-leg"]
    assert preview["balances"] == [
        {"account": "giro", "asset": "IDR", "before": "0.00", "after": "901289617.49"}
    ]
    confirmed = SBSN_DEAL | {"settle_first_leg": True, "digest": preview["digest"]}
    desk.haircut("sbsn", "IFR0001", "6")
    assert operator.refused("/deals", confirmed)["code"] == "figures_changed"
    desk.haircut("sbsn", "IFR0001", "5")
    assert operator.post("/deals", confirmed, expect=201)["state"] == "first_leg"


def test_the_close_passes_the_real_date_only_when_told_to(supervisor, monkeypatch):
    monkeypatch.setattr("deals.desk.day.closing.jakarta_date", lambda: date(2010, 8, 19))
    assert supervisor.refused("/day/close", {"to": "2010-08-24"})["code"] == "ahead_of_clock"
    assert supervisor.refused("/day/close", {"closing": "2010-08-18"})["code"] == "day_closed"
    assert supervisor.post("/day/close", {"to": "2010-08-24", "ahead_of_clock": True}) == {
        "notes": [],
        "business_date": "2010-08-24",
        "closed_date": "2010-08-19",
    }
