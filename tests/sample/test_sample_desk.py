from datetime import date

import pytest
from django.core.management import CommandError, call_command

from deals.desk.day.settling import readiness
from deals.ledger.chart import EntryKind
from deals.ledger.models import Entry
from deals.models import Action, Deal, Ending, Event, Review, Suspension, Tender
from deals.queries.agenda import Agenda
from deals.queries.exposure import TotalExposure, exposures
from deals.queries.gaps import gaps
from deals.queries.verification import verify
from deals.reference.models import Price
from deals.sample import build_sample_desk

# The annexes' published figures.
EXAMPLES = {
    "SBSN example 1, repaid": ("second_leg", "901497950.82"),
    "SBSN example 1, sold": ("giro_movements", ["38502049.18"]),
    "SBSN example 2": ("giro_movements", ["37762978.14"]),
    "SBSN example 3A": ("giro_movements", ["68502049.18"]),
    "SBSN example 3B": ("giro_movements", ["-61497950.82"]),
    "CCR example A to C": ("second_leg", "1001579.73"),
    "CCR example D.1": ("giro_movements", ["514315357.00", "-10000000.00"]),
    "CCR example D.2": ("giro_movements", ["-25427962.00", "-10000000.00"]),
}


def test_the_demo_replays_the_annexes_and_leaves_work_for_today(db):
    build_sample_desk(today=date(2026, 8, 30), report=lambda _step: None)  # A Sunday.
    for name, (figure, published) in EXAMPLES.items():
        assert Deal.objects.get(label__startswith=name).figures[figure] == published
    agenda = Agenda(on=date(2026, 8, 28))
    assert [(row.leg.action, bool(row.short)) for row in readiness(agenda)] == [
        ("first-leg", False),
        ("second-leg", False),
        ("second-leg", True),
    ]
    assert len(agenda.approvals) == Suspension.objects.filter(last_date__gte=agenda.on).count() == 1
    assert set(Event.objects.values_list("action", flat=True)) == {*Action} - {
        "change-table",
        "redemption",
        "settle-payments",
        *("left-out", "bring-deals", "bring-sanctions", "opening-sanction"),
        *("bring-holdings", "recount"),
    }
    assert set(Deal.objects.values_list("ending", flat=True)) == {"", *Ending.values}
    assert set(Entry.objects.values_list("kind", flat=True)) == set(EntryKind) - {"opening"}
    assert [(x.state, x.bids.count()) for x in Tender.objects.all()] == [
        ("open", 6),
        ("allotted", 6),
        ("cancelled", 0),
    ]
    recent = Deal.objects.filter(trade_date__year=2026).values_list("facility__code", flat=True)
    assert set(recent) == {"sbsn", "ccr-myr", "ccr-cny", "lending", "financing", "term-repo"}
    (moved,) = (leg for leg in agenda.legs if "late holiday" in leg.deal.label)
    assert moved.due_date > moved.deal.maturity_date
    (short,) = TotalExposure(exposures(on=agenda.on)).short
    assert (short.deal.is_successor, short.deal.bank.code) == (True, "SEROJA")
    assert Review.objects.filter(verdict="flagged").exists()
    assert Price.objects.filter(date__gt=date(2027, 3, 31)).exists()
    findings = verify()
    assert (list(gaps(agenda)), findings.problems, findings.warnings) == ([], [], [])


def test_a_coupon_in_the_night_leaves_the_tours_deal_short_of_funds(db):
    coupon_day = date(2026, 6, 15)  # Two of the sukuk that Bank Seroja holds pay on it.
    build_sample_desk(today=coupon_day, report=lambda _step: None)
    short = [row.leg.deal.label for row in readiness(Agenda(on=coupon_day)) if row.short]
    assert short == ["Second leg, not funded"]


def test_the_demo_never_opens_a_real_desk():
    with pytest.raises(CommandError, match="would open the real desk"):
        call_command("demo")
