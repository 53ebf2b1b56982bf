"""A desk that brings its book in on some day agrees with one that booked it all along.

Each seed draws a desk's dealing from May to August, across a coupon date. The first desk plays all
of it. Its books on the chosen morning are written to the three files, as a clerk would write them.
The second desk starts from those files, and plays the rest.
"""

import random
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction

from calculations import Calendar
from deals.core.refusal import Refusal
from deals.files.opening import deposit_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.ledger.balances import book
from deals.models import OPEN_STATES, Deal
from deals.queries.agenda import Agenda
from deals.queries.positions import failures_counted
from deals.queries.verification import verify
from deals.reference.models import Bank, FacilityRate
from deals.reports.income import income
from tests.opening.books import new_desk, read
from tests.sample_desk import BILLION, proposal, ringgit, transfer, transition

FIRST_DAY, LAST_DAY = date(2026, 5, 25), date(2026, 7, 2)
SEEDS = range(4)
OFFERS = [
    ("A", "sbsn", ["1D", "7D", "14D"], ["PBS001"]),
    ("A", "ccr-myr", ["7D", "1M"], ["FR0044", "PBS001"]),
    ("B", "term-repo", ["7D", "1M"], ["FR0044", "PBS001"]),
    ("B", "conventional", ["1D"], ["FR0044"]),
]
KEPT = ("giro", "arrears", "receivable", "free", "reserved", "under-repo")


def open_desk(day, *, custody):
    desk = new_desk(day)
    desk.settings(custody=custody, approval_threshold=10**15)
    for code in ("ccr-myr", "term-repo"):
        for tenor in ("7D", "1M"):
            FacilityRate.objects.create(
                date=FIRST_DAY, facility=desk.facility(code), tenor=tenor, rate=Decimal("4.35")
            )
    return desk


def play(desk, seed, *, may_sell):
    """Play one day and close it. Its choices depend only on the seed, the date and the labels."""
    dice = random.Random(f"{seed} {desk.today}")
    for series in ("FR0044", "PBS001"):
        desk.price(series, str(dice.randrange(9800, 10200) / 100))
    desk.fx(str(dice.randrange(3400, 3500)))
    for leg in sorted(Agenda(on=desk.today).legs, key=lambda x: x.deal.label):
        deal, luck = (
            Deal.objects.get(pk=leg.deal.pk),
            random.Random(f"{seed} {desk.today} {leg.deal.label}"),
        )
        if deal.is_open and (leg.due_date == desk.today or luck.random() < 0.03):
            with suppress(Refusal):
                end(desk, deal, luck, is_due=leg.due_date == desk.today, may_sell=may_sell)
    bank, facility, tenors, series = dice.choice(OFFERS)
    lots = [(x, dice.randrange(1, 5) * BILLION) for x in series[: dice.randint(1, 2)]]
    terms = ringgit(lots[0][1] // 5000) if facility == "ccr-myr" else {"facility": facility}
    terms |= {"tenor": dice.choice(tenors), "label": f"D{desk.today}"}
    with suppress(Refusal):
        deal = desk.propose(*lots, bank=bank, **terms)
        if deal.value_date == desk.today:
            # Only these charge a failure at once, and the opening book has no place for the others.
            is_failed = facility != "term-repo" and dice.random() < 0.3
            if is_failed and dice.random() < 0.5 and (cash := desk.giro(bank=bank)):
                desk.do(transfer("IDR", cash, action="withdrawal", bank=bank))
            desk.act("fail-first-leg" if is_failed else "first-leg", deal)
    if dice.random() < 0.4:
        desk.deposit("IDR", 15_000_000, bank=dice.choice("AB"))
    desk.close()


def end(desk, deal, luck, *, is_due, may_sell):
    code = deal.bank.code
    if deal.state == "proposed":
        desk.act("fail-first-leg" if luck.random() < 0.2 else "first-leg", deal)
    elif may_sell and luck.random() < 0.3:
        desk.do(transition("sell-outright", deal, early=not is_due))
    else:
        owed = desk.held("arrears", deal.currency, bank=code)
        desk.deposit(deal.currency, deal.second_leg + owed, bank=code)
        if is_due and deal.currency == "IDR" and luck.random() < 0.3:
            lots = [(x.series, x.nominal) for x in deal.lots]
            same = {
                "bank": code,
                "facility": deal.facility.code,
                "tenor": deal.tenor,
                "label": f"{deal.label}+",
            }
            with suppress(Refusal):
                desk.do(proposal(*lots, **same, rolls_over=deal.pk, settle_first_leg=True))
                return
        desk.do(transition("second-leg", deal, early=not is_due))


def standing(desk):
    """All that the two desks must agree on."""
    found = {}
    for bank in Bank.objects.all():
        found[bank.code] = {
            "balances": {key: x for key, x in book(bank.pk).items() if key[0] in KEPT},
            "failures": sorted(x.failed_on for x in bank.reprimands.all()),
            "counted": failures_counted(bank, desk.today),
            "suspended": sorted(bank.suspensions.values_list("date", "first_date", "last_date")),
        }
    deals = Deal.objects.filter(state__in=OPEN_STATES)
    return found, set(deals.values_list("label", "state", "tenor", "first_leg", "second_leg"))


def earnings(since):
    """The income of the days since one, of the rest of its month, and of each later month."""
    starts = [since, *(x for x in (date(2026, 6, 1), date(2026, 7, 1)) if x > since)]
    ends = [*(x - timedelta(1) for x in starts[1:]), LAST_DAY]
    return [
        {
            (row.subject.code, row.is_sharia, row.currency): figures
            for row in income(start_date=first, end_date=last).by("bank")
            if any(figures := (row.figures.fee_earned, row.figures.penalties, row.figures.total))
        }
        for first, last in zip(starts, ends, strict=True)
    ]


def write_files():
    holdings, sanctions = ["bank,asset,amount"], ["bank,kind,date,amount,end_date"]
    for bank in Bank.objects.all():
        held = book(bank.pk)
        own = (
            Counter(held.by_asset("giro"))
            + Counter(held.by_asset("free"))
            + Counter(held.by_asset("reserved"))
        )
        holdings += [f"{bank.code},{asset},{amount}" for asset, amount in own.items()]
        sanctions += [
            f"{bank.code},arrears,{FIRST_DAY},{x}," for x in held.by_asset("arrears").values()
        ]
        sanctions += [f"{bank.code},reprimand,{x.failed_on},," for x in bank.reprimands.all()]
        sanctions += [
            f"{bank.code},suspension,{x.first_date},,{x.last_date}" for x in bank.suspensions.all()
        ]
    of_deal = ["trade_date", "value_date", "maturity_date", "rate", "second_leg", "fx_rate"]
    of_lot = ["series", "nominal", "price", "haircut"]
    deals = [",".join(["reference,bank,facility,amount", *of_deal, *of_lot])]
    for deal in Deal.objects.filter(state__in=OPEN_STATES):
        about = [deal.label, deal.bank.code, deal.facility.code, deal.repo.amount]
        for lot in deal.lots:
            cells = [
                *about,
                *(getattr(deal, x) for x in of_deal),
                *(getattr(lot, x) for x in of_lot),
            ]
            deals.append(",".join("" if x is None else str(x) for x in cells))
    return ["\n".join(rows) for rows in (holdings, deals, sanctions)]


def play_on(desk, seed):
    """Play to the last day, and return how things stood each morning, with the income."""
    since, mornings = desk.today, [standing(desk)]
    while desk.today < LAST_DAY:
        play(desk, seed, may_sell=True)
        mornings.append(standing(desk))
    findings = verify()
    assert (findings.problems, findings.warnings) == ([], [])
    return mornings, earnings(since)


def twins(seed):
    dice, custody = random.Random(seed), bool(seed % 2)
    chosen = Calendar().add_business_days(FIRST_DAY, dice.randint(9, 19))
    with transaction.atomic():
        desk = open_desk(FIRST_DAY, custody=custody)
        for bank in "AB":
            for series in ("FR0044", "PBS001"):
                desk.deposit(series, 60 * BILLION, bank=bank)
        while desk.today < chosen:
            play(desk, seed, may_sell=False)  # The opening book has no place for a portfolio.
        files, all_along = write_files(), play_on(desk, seed)
        transaction.set_rollback(True)
    with transaction.atomic():
        desk = open_desk(chosen, custody=custody)
        desk.fx("3450")
        deposit_holdings(TableFile("holdings.csv", files[0].encode()), Options(), by=desk.operator)
        for content, table in zip(files[1:], ("opening-deals", "opening-sanctions"), strict=True):
            found = read(content, table)
            assert found.problems == []
            if found.plan.parts:
                desk.do(found.plan.asked)
        brought_in = play_on(desk, seed)
        transaction.set_rollback(True)
    return all_along, brought_in


@pytest.mark.parametrize("seed", SEEDS)
def test_a_desk_that_brought_its_book_in_agrees_with_one_that_booked_it_all_along(db, seed):
    (mornings, earned), (other_mornings, other_earned) = twins(seed)
    for one, other in zip(mornings, other_mornings, strict=True):
        assert other == one
    assert other_earned == earned
    assert all(earned)
