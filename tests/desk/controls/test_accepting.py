"""A warning stops an action until it is accepted, whichever way it comes. A note does not."""

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.urls import reverse

from deals import desk as actions
from deals.models import Approval, Deal
from deals.models.reconciliations import Reconciliation
from deals.reference.models import Bank, Haircut, Holiday, Price
from tests import table_files
from tests.admin.test_only_edits import form_of
from tests.api.caller import SBSN_DEAL, Caller
from tests.people.doing import shell
from tests.sample_desk import BILLION, all_records, proposal
from tests.web.visitor import Visitor

pytestmark = pytest.mark.usefixtures("numbered_from_one")

ACCEPT = {"accept_warnings": True}
FAR = "IFR0001, 20 Aug 2010: 59% is far from 95% on 19 Aug 2010 (-36)."
PRICE = "date,series,price\n2010-08-20,IFR0001,59"
ROUNDED = "bank,asset,balance\nA,IDR,2E+12"


@pytest.fixture
def run(tmp_path):
    def on_a_file(*command, content, options=()):
        (path := tmp_path / "file.csv").write_text(content)
        return shell(*command, path, *options)

    return on_a_file


@pytest.fixture
def tomorrow(desk):
    desk.deposit("IFR0001", 5 * BILLION)
    desk.close()
    return desk


def stopped(caller, path, body):
    before = all_records()
    error = caller.post(path, body, expect=409)
    assert (error["code"], all_records()) == ("warnings", before)
    return error["warnings"]


def test_the_shell_stores_a_table_at_once_but_only_past_its_warnings(tomorrow, run):
    assert f"Warning: {FAR}" in run("import", "prices", content=PRICE, options=["--dry-run"])
    with pytest.raises(CommandError, match="add --accept-warnings"):
        run("import", "prices", content=PRICE)
    assert Price.objects.count() == 1
    run("import", "prices", content=PRICE, options=["--accept-warnings"])
    assert (Price.objects.count(), Approval.objects.count()) == (2, 0)


def test_a_price_that_was_accepted_is_a_note_but_the_same_deal_twice_is_stopped(tomorrow, run):
    run("import", "prices", content=PRICE, options=["--accept-warnings"])
    operator = Caller(tomorrow.operator)
    preview = operator.post("/deals/preview", SBSN_DEAL)
    assert (preview["warnings"], preview["notes"]) == ([], [FAR])
    first = operator.propose(key="k")
    assert first["notes"] == [FAR]
    (twin,) = stopped(operator, "/deals", SBSN_DEAL)
    assert "R000001, booked today, has the same bank" in twin
    assert operator.propose(key="k") == first
    assert operator.propose(**ACCEPT)["id"] == 2


def test_a_price_that_nobody_accepted_stops_the_first_deal_that_uses_it(tomorrow):
    tomorrow.price("IFR0001", "59")
    operator = Caller(tomorrow.operator)
    assert stopped(operator, "/deals", SBSN_DEAL) == [FAR]
    operator.propose(**ACCEPT)
    assert operator.propose(tenor="7D")["notes"] == [FAR]


def test_an_acceptance_covers_only_the_move_that_was_seen(tomorrow):
    table_files.load("prices", PRICE)
    Price.objects.filter(price=95).update(price=99)
    assert "59% is far from 99%" in actions.plan(proposal()).warnings[0]


def test_an_approver_accepts_too(tomorrow, run):
    run("import", "prices", content=PRICE, options=["--accept-warnings", "--user", "operator"])
    supervisor, path = Caller(tomorrow.supervisor), "/approvals/1/approve"
    assert stopped(supervisor, path, {}) == [FAR]
    assert supervisor.post(path, ACCEPT)["status"] == "approved"


def test_a_reprimand_and_arrears_are_notes(desk):
    deal = desk.propose()
    reply = Caller(desk.operator).post(f"/deals/{deal.pk}/fail-first-leg", {"reason": "Late."})
    assert reply["notes"] == [
        "This failure draws a written reprimand.",
        "The giro cannot meet all of it. The bank will owe Rp10,000,000.00 in arrears.",
    ]


@pytest.mark.parametrize(
    ("table", "rows", "warning"),
    [
        ("prices", "2010-08-19,PBS001,19.5", "19.5% is the first on file"),
        ("prices", "2010-08-19,PBS001,91.5", ""),
        ("policy-rates", "2010-08-01,7.51", "7.51% is far from 6.5%"),
        ("policy-rates", "2010-08-01,7.5", ""),
        ("policy-rates", "2010-01-01,16.5", "16.5% is the first on file"),
        ("facility-rates", "2010-08-01,term-repo,7D,45", "45% is the first on file"),
        ("haircuts", "2010-08-01,sbsn,sukuk,0.5", "0.5% is far from the 5% that it replaces"),
        ("haircuts", "2000-01-01,sbsn,sukuk,0.5", "0.5% is far from the 5% that it replaces"),
        ("haircuts", "2010-08-01,sbsn,sukuk,8", ""),
    ],
)
def test_which_figures_are_doubted(desk, table, rows, warning):
    desk.security("PBS001", "sukuk", "6", "2030-01-15")
    header = {
        "prices": "date,series,price",
        "policy-rates": "date,rate",
        "facility-rates": "date,facility,tenor,rate",
        "haircuts": "date,facility,kind,haircut",
    }[table]
    found = table_files.plan(table, f"{header}\n{rows}").warnings
    assert [warning in each for each in found] == [True] * bool(warning)


def test_a_typed_haircut_warns_its_maker_and_its_approver(ccr_desk):
    row = Haircut.objects.get(facility__code="ccr-myr", kind="bond", over_years=5)
    page, warning = form_of(row, ccr_desk.admin).send(haircut="0.75"), "0.75% is far from the 7.5%"
    assert (warning in page, Approval.objects.exists()) == (True, False)
    assert warning in Visitor(ccr_desk.supervisor).open(page.send(**page.tick).url)


def test_an_old_file_does_not_lift_a_block_unawares(desk, run):
    actions.commit(actions.Blocking(desk.bank.pk, reason="A court order."), by=desk.supervisor)
    old = "code,name,kind,blocked\nA,Bank A,sharia,no"
    with pytest.raises(CommandError):
        run("import", "banks", content=old)
    run("import", "banks", content=old, options=["--accept-warnings", "--user", "admin"])
    page = Visitor(desk.supervisor).open(Approval.objects.get().get_absolute_url())
    assert "lifts the block that supervisor put on Bank A. Reason: A court order." in page
    assert Bank.objects.get().blocked


@pytest.mark.parametrize("from_the_list", [False, True])
def test_a_deletion_shows_its_warnings_too(desk, from_the_list):
    desk.start()
    holiday, admin = desk.holiday("2010-08-20"), Visitor(desk.admin)
    if from_the_list:
        page = admin.open("/admin/reference/holiday/")
        page = page.send_to(page.url, action="delete_selected", _selected_action=holiday.pk)
    else:
        page = admin.open(f"/admin/reference/holiday/{holiday.pk}/delete/")
    assert "moves the second leg of R000001 from 23 Aug 2010 to 20 Aug 2010" in page
    assert ("accept them if you mean" in page.send(), Approval.objects.exists()) == (True, False)
    page.send(**page.tick)
    desk.approve_all()
    assert not Holiday.objects.exists()


def test_a_holding_that_repeats_a_typed_deposit_is_stopped(desk, run):
    desk.deposit("IDR", 500)
    content = "bank,asset,amount\nA,IDR,500"
    with pytest.raises(CommandError, match="--accept-warnings"):
        run("import", "holdings", content=content, options=["--user", "operator"])
    assert desk.giro() == 500


def test_settling_everything_accepts_only_the_warnings_that_were_shown(desk):
    deal = desk.propose()
    page = Visitor(desk.operator).open("/day/settle/")
    actions.commit(actions.Reviewing(deal, "flagged", note="Wait."), by=desk.supervisor)
    assert f"{deal} is flagged" in page.send()
    assert Deal.objects.get().state == "proposed"
    page = Visitor(desk.operator).open("/day/settle/")
    page.send(leg=re.search(r'name="leg" value="([^"]*)"', page.main)[1])
    assert Deal.objects.get().state == "first_leg"


class TestAStatementThatASpreadsheetMayHaveRounded:
    def test_on_the_command_line(self, desk, run):
        user = ["--user", "operator"]
        assert "may have rounded" in run("reconcile", content=ROUNDED, options=[*user, "--dry-run"])
        with pytest.raises(CommandError, match="--accept-warnings"):
            run("reconcile", content=ROUNDED, options=user)
        assert not Reconciliation.objects.exists()
        with pytest.raises(SystemExit, match="3"):
            run("reconcile", content=ROUNDED, options=[*user, "--accept-warnings"])

    def test_in_the_api(self, desk):
        def send(**more):
            form = {"file": SimpleUploadedFile("a.csv", ROUNDED.encode()), **more}
            return Caller(desk.operator).client.post("/api/v1/reconciliations/file", form)

        assert [send().status_code, send(accept_warnings="true").status_code] == [409, 201]

    def test_on_the_page_without_choosing_the_file_again(self, desk):
        form = Visitor(desk.operator).open(reverse("reconcile"))
        page = form.send(file=SimpleUploadedFile("a.csv", ROUNDED.encode()))
        assert ("may have rounded" in page.send(), Reconciliation.objects.count()) == (True, 0)
        assert page.send(**page.tick).url == Reconciliation.objects.get().get_absolute_url()
