"""What a desk does when it is made by plain `init`, and nobody has chosen an option."""

import csv
from datetime import date
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from deals import desk as actions
from deals.ledger.days import open_day
from deals.models import Approval
from deals.reference.models import Bank, DeskSettings, Facility, Security
from tests.api.caller import Caller
from tests.people.doing import shell
from tests.sample_desk import BILLION, proposal, refused, ringgit
from tests.web.visitor import Visitor

CHECK = "/admin/reference/holiday/check/"


def test_there_is_no_other_mode(db):
    with pytest.raises(CommandError, match="unrecognized arguments: --strict"):
        call_command("init", "--strict")


def test_slices_of_loans_and_withdrawals_add_up(desk):
    desk.deposit("IFR0001", 500 * BILLION)
    operator, lot = Caller(desk.operator), {"series": "IFR0001", "nominal": str(60 * BILLION)}
    operator.propose(securities=[lot], settle_first_leg=True)
    # With the Rp1bn that the desk opened with, the operator's day now stands at Rp61bn.
    withdrawal = {"asset": "IDR", "amount": str(39 * BILLION)}
    operator.post("/banks/A/withdrawals", withdrawal, expect=202)
    operator.propose(securities=[lot], tenor="7D", expect=202)


class TestCustody:
    @pytest.mark.parametrize(
        ("runs", "is_on"),
        [
            ([[]], True),
            ([["--no-custody"]], False),
            ([["--no-custody"], []], False),
            ([["--no-custody"], ["--custody"]], True),
        ],
    )
    def test_it_is_on_for_a_new_desk_and_otherwise_stays(self, db, runs, is_on):
        for options in runs:
            shell("init", *options)
        assert DeskSettings.load().custody is is_on

    @pytest.fixture
    def desk(self, modern_desk):
        """Bank B holds Rp50bn of a 7% bond over its coupon of 3 March, Rp8.519bn under repo."""
        desk = modern_desk
        desk.security("FR0101", "bond", "7", "2031-09-03")
        desk.security("SPN1", "bill", "0", "2026-03-03")
        desk.price("FR0101", "100")
        desk.deposit("FR0101", 50 * BILLION, bank="B")
        desk.deposit("SPN1", 2 * BILLION, bank="B")
        desk.start(("FR0101", 8_519_000_000), bank="B", facility="lending")
        return desk

    def test_with_it_the_whole_holding_is_paid_and_redeemed(self, desk):
        desk.settings(custody=DeskSettings().custody)
        before = desk.giro(bank="B")
        assert desk.close().notes == []
        assert desk.giro(bank="B") - before == 1_750_000_000 + 2 * BILLION  # 50bn × 7% / 2
        assert desk.held("free", "SPN1", bank="B") == 0

    def test_without_it_the_close_says_what_it_left(self, desk):
        page, before = Visitor(desk.supervisor).open("/day/close/"), desk.giro(bank="B")
        supervisor = Caller(desk.supervisor)
        notes = supervisor.post("/day/close", key="k")["notes"]
        assert desk.giro(bank="B") - before == 298_165_000  # 8.519bn × 7% / 2
        coupon, redemption, matured = notes
        assert "Bank B the Rp1,451,835,000.00 that its FR0101" in coupon  # The rest of 1.75bn
        assert "Rp2,000,000,000.00 that its SPN1" in redemption
        assert "Bank B still holds Rp2,000,000,000 of SPN1" in matured
        assert all(note in page for note in notes)
        assert supervisor.post("/day/close", key="k")["notes"] == notes


def test_the_conventional_repo_gave_way_to_the_lending_facility(db):
    shell("init", "--date", "2026-03-02")
    closed = dict(Facility.objects.exclude(closed_from=None).values_list("code", "closed_from"))
    assert closed == {"conventional": date(2025, 10, 20)}
    Facility.objects.update(closed_from=None)
    shell("init")
    assert not Facility.objects.exclude(closed_from=None).exists()


def test_a_bank_in_arrears_can_use_the_lending_facility_and_its_payment_waits(modern_desk):
    desk, lot = modern_desk, ("FR0080", BILLION)
    desk.act("fail-first-leg", desk.propose(lot, bank="B", facility="conventional"))
    assert desk.held("arrears", "IDR", bank="B") == 10_000_000  # The least penalty.
    with refused("bank_in_arrears"):
        desk.propose(lot, bank="B", facility="term-repo", tenor="7D")
    asked = proposal(lot, bank="B", facility="lending", settle_first_leg=True)
    plan = actions.plan(asked)
    assert plan.reason_to_wait == "It pays out to a bank in arrears."
    assert plan.warnings == ["Bank B owes Rp10,000,000.00 in arrears, and this pays out to it."]
    assert desk.approve(desk.commit(asked)).deal.state == "first_leg"


class TestAStandingInstruction:
    STANDING, OTHER = "Maybank 001", "Société Nouvelle 999"

    @pytest.fixture
    def ask(self, ccr_desk):
        Bank.objects.update(ssi=self.STANDING)
        lot = ("FR0080", 6 * BILLION)
        return lambda ssi: ccr_desk.commit(proposal(lot, **ringgit(1_000_000) | {"ssi": ssi}))

    @pytest.mark.parametrize("ssi", ["", " Maybank  001\n"])
    def test_using_it_needs_nobody(self, ask, ssi):
        assert ask(ssi).deal.state == "proposed"

    def test_replacing_it_waits_and_can_be_found(self, ccr_desk, ask):
        request, supervisor = ask(self.OTHER), Visitor(ccr_desk.supervisor)
        page = supervisor.open(request.get_absolute_url())
        assert f"{self.OTHER} Instead of the standing one {self.STANDING}" in page
        assert "is not the bank's standing one" in page
        deal = ccr_desk.approve(request).deal
        for found in ("/audit/?period=all&q=Société", "/deals/?period=all&q=nouvelle"):
            assert str(deal) in supervisor.open(found)
            assert self.OTHER in supervisor.download(f"{found}&export=csv").decode()
        assert next(csv.DictReader(StringIO(shell("export", "deals"))))["ssi"] == self.OTHER


class TestAFloatingCoupon:
    def test_it_cannot_be_typed_either(self, desk):
        typed = {"series": "VR0059", "kind": "bond", "coupon": "6", "maturity_date": "2029-07-01"}
        page = Visitor(desk.admin).open("/admin/reference/security/add/").send(**typed)
        assert ("has a floating coupon" in page, Approval.objects.exists()) == (True, False)

    def test_one_that_is_on_file_gets_no_new_deal(self, modern_desk):
        modern_desk.security("VR0059", "bond", "6", "2029-07-01")
        Security.objects.get(series="VR0059").full_clean()
        with refused("security_not_eligible", "floating"):
            modern_desk.propose(("VR0059", BILLION), bank="B", facility="lending")


class TestCheckingTheDefaults:
    def asked(self, desk):
        return [str(x) for x, _rows in Visitor(desk.admin).open(CHECK).response.context["checks"]]

    def check_all(self, desk):
        while (page := Visitor(desk.admin).open(CHECK)).response.context["checks"]:
            page.send()

    def test_today_asks_until_an_administrator_has_checked(self, modern_desk):
        admin = Visitor(modern_desk.admin)
        assert "against their sources: The haircuts; The holidays of 2026" in admin.open("/")
        assert CHECK in admin.open("/").main
        assert "date from 2023 or earlier, and some are assumed" in admin.open(CHECK)
        self.check_all(modern_desk)
        assert "against their sources" not in admin.open("/")
        trail = Visitor(modern_desk.supervisor).open("/audit/")
        assert "admin Reviewed Haircut The haircuts" in trail

    def test_a_year_is_asked_for_once_a_deal_can_reach_it_and_again_in_december(self, modern_desk):
        # From 2 March, a term repo reaches into next year, and a ringgit repo only to September.
        assert self.asked(modern_desk)[1:] == [
            "The holidays of 2026 in Jakarta",
            "The holidays of 2026 in Kuala Lumpur",
            "The holidays of 2027 in Jakarta",
        ]
        self.check_all(modern_desk)
        open_day(date(2026, 11, 30), by=None)
        assert self.asked(modern_desk) == ["The holidays of 2027 in Kuala Lumpur"]
        open_day(date(2026, 12, 1), by=None)
        assert "The holidays of 2027 in Jakarta" in self.asked(modern_desk)


class TestARequestKey:
    @pytest.mark.parametrize("key", ["", " ", '""'])
    def test_an_empty_one_is_refused(self, desk, key):
        body, headers = {"asset": "IDR", "amount": "5"}, {"Idempotency-Key": key}
        client = Caller(desk.operator).client
        reply = client.post("/api/v1/banks/A/deposits", body, "application/json", headers=headers)
        assert (reply.status_code, reply.json()["code"], desk.giro()) == (422, "invalid", 0)

    def test_quotes_make_no_other_key(self, desk):
        operator = Caller(desk.operator)
        assert operator.deposit("5", key="k1") == operator.deposit("5", key='"k1"')
        assert desk.giro() == 5
