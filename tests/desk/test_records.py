"""What each step leaves on record, for whoever must explain it years later."""

from decimal import Decimal

from deals import desk as actions
from deals.ledger.chart import AccountKind
from deals.ledger.drafts import MAX_BALANCE, balance_after, debit
from deals.ledger.statements import trial_balance
from deals.models import Approval, Event
from deals.reference.models import Price
from deals.staff.models import AuditRecord
from tests import table_files
from tests.sample_desk import (
    BILLION,
    refused,
    transition,
)
from tests.web.visitor import Visitor


def test_a_proposal_keeps_all_its_inputs(desk):
    deal = desk.propose(label="Ticket 7")
    assert deal.events.get().inputs == {
        **{"facility": "sbsn", "label": "Ticket 7", "tenor": "1D", "days": 1, "rate": "7.5"},
        **{"trade_date": "2010-08-19", "value_date": "2010-08-19", "maturity_date": "2010-08-20"},
        "securities": [
            {"series": "IFR0001", "nominal": "1000000000", "price": "95", "haircut": "5"}
        ],
    }


def test_a_transfer_keeps_its_asset_and_amount(desk):
    assert desk.deposit("idr", 5).inputs == {"asset": "IDR", "amount": "5"}


def test_a_request_is_in_its_deals_audit_trail(desk):
    deal = desk.propose()
    desk.settings(approval_threshold=0)
    request = desk.commit(transition("first-leg", deal))
    actions.reject(request, by=desk.supervisor, reason="Not yet.")
    trail = AuditRecord.objects.filter(kind="approval", deal_number=deal.pk).order_by("pk")
    assert list(trail.values_list("action", "actor", "subject", "changes", "note")) == [
        ("requested", desk.operator.pk, f"{request} A", [["status", "", "waiting"]], ""),
        (
            "rejected",
            desk.supervisor.pk,
            f"{request} A",
            [["status", "waiting", "rejected"]],
            "Not yet.",
        ),
    ]


def test_a_typed_change_names_its_row_and_is_no_import(desk):
    page = Visitor(desk.admin).open(f"/admin/reference/price/{Price.objects.get().pk}/change/")
    page.send(price="96")
    request = Approval.objects.get()
    assert request.preview["changes"][0]["subject"] == "IFR0001, 19 Aug 2010"
    actions.approve(request, by=desk.supervisor)
    assert not AuditRecord.objects.filter(action="imported").exists()


def test_a_file_is_on_record_only_if_it_changed_something(desk):
    for _time in range(2):
        table_files.load("policy-rates", "date,rate\n2010-08-19,6.75", "rates.csv")
    imports = AuditRecord.objects.filter(action="imported").order_by("pk")
    assert list(imports.values_list("subject", "table")) == [
        ("Policy rate, from 19 Aug 2010", "reference.policyrate"),
        ("rates.csv", "reference.policyrate"),
    ]


def test_a_redemption_in_custody_keeps_its_figure(desk):
    desk.settings(custody=True)
    desk.close("2015-08-18")
    event = Event.objects.get(action="held-redemption")
    assert (event.figures, event.inputs["matured_on"]) == (
        {"redemption": f"{BILLION}.00"},
        "2015-08-15",
    )


def test_one_banks_trial_balance_leads_to_its_accounts(desk):
    def accounts(**only):
        return {x.account_id for each in trial_balance(on=desk.today, **only) for x in each.rows}

    assert accounts(bank=desk.bank) == set(desk.bank.accounts.values_list("pk", flat=True))
    assert accounts() == {None}


def test_the_largest_balance(desk):
    line = debit(AccountKind.RECEIVABLE, "IDR", Decimal("0.01"))
    assert balance_after(desk.bank, line, MAX_BALANCE - line.amount) == MAX_BALANCE
    with refused("balance_too_large", "Bank A past the limit of Rp90,000,000,000,000,000.00"):
        balance_after(desk.bank, line, MAX_BALANCE)
