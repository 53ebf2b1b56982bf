"""The database and `verify` allow an approved undo of an ended deal, and nothing else."""

import pytest
from django.db import IntegrityError, transaction

from deals.models import Deal, Event, Reprimand, Suspension
from deals.queries.verification import verify
from tests.management.test_verify import tamper


@pytest.fixture
def sold(desk):
    desk.settings(failures_to_suspend=1)
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    with transaction.atomic():
        yield desk.act("sell-outright", deal)
        transaction.set_rollback(True)


def forged(desk, deal, action="undo", **changes):
    values = {"approver": desk.supervisor, "note": "Why", "bank": desk.bank, "deal": deal}
    return Event.objects.create(
        action=action, date=desk.today, actor=desk.operator, **values | changes
    )


def reopen(deal, **changes):
    agreed = {"state": "first_leg", "ending": "", "end_date": None}
    agreed["figures"] = deal.events.first().figures
    Deal.objects.filter(pk=deal.pk).update(**agreed | changes)


def stopped(words):
    return pytest.raises(IntegrityError, match=words)


def test_an_ended_deal_opens_again_only_right_after_its_undo(desk, sold):
    with stopped("never changes"), transaction.atomic():
        reopen(sold)
    desk.act("sell-outright", desk.undo(sold))
    with stopped("never changes"), transaction.atomic():
        reopen(sold)
    forged(desk, sold)
    reopen(sold)
    assert Deal.objects.get().state == "first_leg"


@pytest.mark.parametrize(
    "changes",
    [
        *({"state": "proposed"}, {"state": "settled"}, {"ending": "repaid"}, {"fee": 1}),
        *({"figures": {}}, {"start_date": None}, {"end_date": "2010-08-20"}, {"label": "x"}),
        *({"tenor": "7D"}, {"fx_rate": 1}, {"first_leg": 1}),
    ],
)
def test_an_undo_changes_nothing_else(desk, sold, changes):
    forged(desk, sold)
    with stopped("change"), transaction.atomic():
        reopen(sold, **changes)


@pytest.mark.parametrize("ending", ["withdrawn", "voided"])
def test_a_withdrawn_or_voided_deal_stays_so(desk, ending):
    deal = desk.propose()
    desk.void(deal) if ending == "voided" else desk.act("withdraw", deal)
    with stopped("never changes"), transaction.atomic():
        reopen(forged(desk, deal).deal, state="proposed")


def test_a_correction_needs_a_reason_and_a_second_person(desk):
    deal = desk.propose()
    for changes in ({"approver": None}, {"approver": desk.operator}, {"note": ""}):
        with stopped("a reason" if "note" in changes else "second person"), transaction.atomic():
            forged(desk, deal, "void", **changes)
    with stopped("approved correction"), transaction.atomic():
        Deal.objects.update(state="cancelled", ending="voided")


@pytest.mark.parametrize("model", [Reprimand, Suspension])
def test_only_a_correction_cancels_a_sanction_and_for_good(desk, sold, model):
    for changes in ({"date": "2010-01-01"}, {"lifted_by": sold.events.first()}):
        with stopped("never changes|only a correction"), transaction.atomic():
            model.ever.update(**changes)
    assert model.ever.update(lifted_by=forged(desk, None, "lift")) == 1
    with stopped("only once"), transaction.atomic():
        model.ever.update(lifted_by=None)


@pytest.mark.parametrize(
    ("sql", "finding"),
    [
        ("UPDATE deals_deal SET ending = 'sold_early'", "do not give its ending"),
        ("UPDATE deals_deal SET fee = 1", "do not give its fee"),
        ("UPDATE deals_event SET approver_id = NULL", "has no second person"),
        ("UPDATE deals_event SET state = 'proposed' WHERE action = 'undo'", "cannot follow"),
        ("UPDATE deals_event SET figures = '{}' WHERE action = 'undo'", "does not restore"),
        ("UPDATE deals_event SET action = 'coupon' WHERE action = 'propose'", "no proposal"),
    ],
)
def test_verify_replays_each_deal(desk, sold, sql, finding):
    desk.act("sell-outright", desk.undo(sold))
    tamper(sql)
    (problem,) = verify().problems
    assert problem.startswith(str(sold))
    assert finding in problem
