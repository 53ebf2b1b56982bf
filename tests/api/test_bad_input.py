import pytest
from django import db

from tests.api.caller import SBSN_DEAL

HUGE = 10**30


@pytest.mark.parametrize("amount", [b'"99999999999999.99"', b"99999999999999.99"])
def test_an_amount_keeps_every_digit_as_a_string_or_a_number(desk, operator, amount):
    desk.settings(approval_threshold=10**15)
    operator.post("/banks/A/deposits", b'{"asset": "IDR", "amount": %s}' % amount, expect=201)
    assert operator.get("/banks/A/balances")["giro"]["IDR"] == "99999999999999.99"


def test_a_malformed_amount_is_refused_with_its_cause(operator):
    for cause, amounts in {
        "above zero": ["0", '"-5"'],
        "limit": ['"' + "9" * 25 + '"', "1e25", '"' + "9" * 5000 + '"'],
        "two decimals": [
            *("0.001", "1.00000000000000000000000000000000001", "1e999999999", "1e-999999999"),
            *('"1,000"', '"1_000"', '"NaN"', "NaN", "Infinity", '""', '"٣"', "true", "null", "[]"),
        ],
    }.items():
        for amount in amounts:
            body = f'{{"asset": "IDR", "amount": {amount}}}'.encode()
            message = operator.refused("/banks/A/deposits", body, status=422)["message"]
            assert message.startswith("amount: "), amount
            assert cause in message, amount


def test_a_malformed_body_is_refused_with_its_cause(operator):
    lot = SBSN_DEAL["securities"][0]
    for body, cause in [
        (b"", "body: Field required"),
        (b"bank=A", "not valid JSON"),
        (b'{"bank": "\xff"}', "not valid JSON"),
        (b'{"bank": "A", "bank": "B"}', "twice"),
        (b"[" * 100_000, "not valid JSON"),
        (b"[]", "body: "),
        (b"null", "body: "),
        (SBSN_DEAL | {"setle_first_leg": True}, "setle_first_leg: Extra"),
        (SBSN_DEAL | {"settle_first_leg": "no"}, "settle_first_leg: "),
        (SBSN_DEAL | {"bank": "A\x00"}, "bank: The text holds a null"),
        (SBSN_DEAL | {"label": "\ud800"}, "label: "),
        (SBSN_DEAL | {"\ud800": 1}, ""),
        (SBSN_DEAL | {"purpose": "x" * 2001}, "2,000 characters"),
        (SBSN_DEAL | {"tenor": "soon"}, "7D or 1M"),
        (SBSN_DEAL | {"securities": [lot] * 21}, "at most 20"),
        (SBSN_DEAL | {"securities": [lot | {"nominal": "1500000"}]}, "whole number"),
        (SBSN_DEAL | {"securities": [lot | {"series": "\x00"}]}, "securities.0.series: "),
    ]:
        error = operator.refused("/deals", body, status=422)
        assert error["code"] == "invalid"
        assert cause in error["message"]


def test_malformed_numbers_dates_and_keys_are_refused(operator, supervisor):
    for path in [
        *(f"/{kind}/{number}" for kind in ("deals", "approvals") for number in (HUGE, -1, "x")),
        *(f"/deals?{query}" for query in (f"after={HUGE}", "limit=501", "bank=%00", "state=x")),
        "/banks/A%00/balances",
        "/banks/A/statement?start_date=0001-01-01",
        "/banks/A/statement?start_date=2010-08-20",
        "/deals?" + "&a=1" * 20_000,
    ]:
        assert operator.get(path, expect=422)["code"] == "invalid"
    operator.refused("/banks/A/reversals", {"entry": HUGE, "reason": "x"}, status=422)
    for key in ("k" * 201, "k\x00"):
        operator.refused("/deals", SBSN_DEAL, key=key, status=422)
    for day in (1282262400, "20100820", "2010-02-30", "9999-12-31"):
        supervisor.refused("/day/close", {"to": day}, status=422)


def test_what_a_path_names_must_exist(operator, supervisor):
    for path in ("/deals/9", f"/deals/{2**63 - 1}", "/events/0", "/banks/Z/balances", "/x", "/"):
        assert operator.get(path, expect=404)["code"] == "not_found"
    operator.refused("/deals/9/first-leg", status=404)
    operator.refused("/deals/9/first-leg/preview", status=404)
    operator.refused("/banks/Z/deposits", {"asset": "IDR", "amount": "1"}, status=404)
    operator.refused("/deals/", SBSN_DEAL, status=404)
    supervisor.refused("/approvals/9/approve", status=404)
    assert operator.refused("/deals", SBSN_DEAL | {"bank": "Z"})["code"] == "unknown_bank"
    largest = {"entry": 2**63 - 1, "reason": "x"}
    assert operator.refused("/banks/A/reversals", largest)["code"] == "unknown_entry"


@pytest.mark.parametrize(
    ("error", "status"), [(db.OperationalError, 503), (db.InterfaceError, 503), (KeyError, 500)]
)
def test_a_failure_midway_saves_nothing_and_tells_nothing(operator, monkeypatch, error, status):
    def fail(*_args, **_kwargs):
        raise error("internal detail")

    with monkeypatch.context() as patch:
        patch.setattr("deals.models.Event.audit_record", fail)
        reply = operator.refused("/deals", SBSN_DEAL, key="k", status=status)
    assert "internal detail" not in reply["message"]
    assert operator.propose(key="k")["state"] == "proposed"
