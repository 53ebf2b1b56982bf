"""Cases that the simulator found, cut down to the steps that they need."""

from datetime import date
from decimal import Decimal

import pytest

from deals.desk import PaymentSettlement
from deals.models import Approval, Deal
from deals.queries.positions import answering_suspensions
from deals.queries.reconciling.results import Outcome
from deals.queries.verification import verify
from deals.reference.models import FacilityRate, Security
from tests.mends.going_live import hold, live_desk, replacing, reversing
from tests.opening.books import bring, lot, sanction, sanctions_file, stated
from tests.reconciling.statements import giro_at, reconciled
from tests.sample_desk import BILLION, SampleDesk, proposal, ringgit

M = 1_000_000


@pytest.fixture
def desk(db):
    yield live_desk()
    findings = verify()
    assert (findings.problems, findings.lasting, findings.warnings) == ([], [], [])


def left(result):
    return [item.to_book for item in Outcome(result).to_book]


def test_a_ringgit_amount_with_trailing_zeros_can_be_approved(desk):
    """A rollover copies its amount with two decimals."""
    FacilityRate.objects.create(
        date=desk.today, facility=desk.facility("ccr-myr"), tenor="1M", rate=2
    )
    desk.fx("3446.79")
    desk.deposit("PBS001", 6 * BILLION)
    desk.settings(approval_threshold=M)
    request = desk.commit(proposal(("PBS001", 6 * BILLION), **ringgit(Decimal("1000000.00"))))
    desk.approve(Approval.objects.get(pk=request.pk))
    assert Deal.objects.get().first_leg == M


def test_arrears_that_are_put_right_keep_their_day_in_reconciling(desk):
    desk.deposit("IDR", 20 * M)
    desk.correct(sanctions_file(sanction("arrears", "2026-05-04", amount=3 * M)))
    day = desk.close().date
    desk.correct(reversing(desk.bank.entries.get(kind="opening"), amount=Decimal(2 * M)))
    assert (desk.giro(), left(giro_at(desk, 18 * M, on=day))) == (18 * M, [])


def test_late_arrears_count_from_the_desks_first_day_in_reconciling(desk):
    desk.deposit("IDR", 20 * M)
    day = desk.close().date
    desk.correct(sanctions_file(sanction("arrears", "2026-05-04", amount=3 * M)))
    assert (desk.giro(), left(giro_at(desk, 17 * M, on=day))) == (17 * M, [])


def test_a_suspension_that_is_put_right_keeps_the_day_that_its_file_counted_from(desk):
    """The bank joins on the 18th. Its suspension answered its failures of the 11th to the 15th."""
    desk.close("2026-06-18")
    past = [sanction("reprimand", f"2026-06-{day}") for day in (11, 12, 15)]
    file = sanctions_file(*past, sanction("suspension", "2026-06-16"))
    desk.correct(file.model_copy(update={"as_of": desk.today}))
    desk.correct(replacing(desk.bank.suspensions.get(), end_date=date(2026, 6, 24)))
    (right,) = answering_suspensions(desk.bank)
    assert (right.date, right.last_date) == (date(2026, 6, 15), date(2026, 6, 24))


def test_a_penalty_that_is_charged_again_keeps_its_day_in_reconciling(db):
    """It is taken on the business day after the failure, which has closed since."""
    desk = SampleDesk.for_current_rules()
    desk.deposit("IDR", 50 * M)
    deal = desk.propose(("PBS034", BILLION), facility="financing")
    desk.act("fail-first-leg", deal)
    desk.close()
    day = desk.close().date
    desk.act("fail-first-leg", desk.undo(deal))
    assert (desk.giro(), left(giro_at(desk, 40 * M, on=day))) == (40 * M, [])


def test_a_redemption_that_is_taken_back_counts_for_the_maturity_in_reconciling(desk):
    """SHORT matures on the 15th. The closed day is the 10th, when the bank really had none."""
    day = desk.close("2026-06-15").date
    desk.correct(reversing(hold(desk, "A,SHORT,9000000000")))
    assert left(reconciled(desk, "A,SHORT,held,0", on=day)) == []


def test_a_series_that_had_not_matured_after_all_is_held_once_in_reconciling(desk):
    """The sale took nothing of it, so the bank has held it since the 17th, sold or repaid."""
    deal = bring(desk, stated("R-1", lot("SHORT")))
    desk.close("2026-06-17")
    desk.deposit("IDR", 10 * BILLION)
    desk.act("sell-outright", deal)
    Security.objects.filter(series="SHORT").update(maturity_date="2037-06-15")
    desk.correct(PaymentSettlement(bank="A", reason="A mistyped year."))
    day = desk.close().date
    desk.act("second-leg", desk.undo(deal))
    assert desk.held("free", "SHORT") == 10 * BILLION
    assert left(reconciled(desk, "A,SHORT,held,10000000000", on=day)) == []
