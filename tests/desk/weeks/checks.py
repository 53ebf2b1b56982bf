"""What must hold at a desk whatever was done there, worked out from the ledger's raw lines."""

from collections import Counter
from datetime import timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import pairwise

from django.db.models import Q

from deals.ledger.balances import book
from deals.ledger.models import Entry, Line
from deals.models import Deal, Event, Reprimand, Suspension
from deals.models.states import FAILURES
from deals.queries.deferred import deferred
from deals.queries.steps import unreversed
from deals.reference.models import Bank
from deals.reports.income import income
from deals.reports.outstanding import outstanding
from tests.small_market import COUPON_DATE, HALF_YEARS_COUPON, SERIES

DAY = timedelta(1)
CHARGED_AT_ONCE = ("sbsn", "ccr-myr", "conventional")


def ended_deals():
    """List the deals that were repaid, sold or failed, latest first."""
    return list(Deal.objects.exclude(ending__in=["", "voided", "withdrawn"]).order_by("-pk"))


# The books.


def every_asset_balances_and_no_account_is_overdrawn():
    by_asset = Counter()
    for (_bank, kind, asset), amount in _balances(Line.objects.all()).items():
        by_asset[asset] += amount
        if kind == "giro":
            assert amount <= 0  # In credit, as the central bank sees it.
        elif kind in {"free", "reserved", "under-repo", "arrears"}:
            assert amount >= 0
    assert not any(by_asset.values())


def what_is_lent_is_that_of_the_running_deals():
    expected = Counter()
    for deal in Deal.objects.filter(state="first_leg").prefetch_related("collateral"):
        expected[deal.bank_id, "receivable", deal.currency] += deal.first_leg
        for lot in deal.lots:
            expected[deal.bank_id, "under-repo", lot.series] += lot.nominal
    lent = Line.objects.filter(account__kind__in=["receivable", "under-repo"])
    assert _balances(lent) == expected


def no_giro_holds_cash_beside_arrears():
    for bank in Bank.objects.all():
        balances = book(bank.pk)
        assert not (balances.held("giro", "IDR") and balances.held("arrears", "IDR"))


def income_is_that_of_the_ended_deals(today):
    """Adjustments are left aside, and so are the charges that wait for the next business day."""
    credits = Counter()
    for deal in ended_deals():
        credits[deal.bank_id, "fee-income", deal.currency] -= deal.fee if deal.start_date else 0
        for charge in ("penalty", "price_fall_charge"):
            credits[deal.bank_id, "penalty-income", "IDR"] -= Decimal(deal.figures.get(charge, 0))
    for deal, waiting in deferred(on=today):
        assert deal.facility.code not in CHARGED_AT_ONCE
        credits[deal.bank_id, "penalty-income", "IDR"] += waiting.charges
    lines = Line.objects.filter(account__kind__in=["fee-income", "penalty-income"])
    lines = lines.exclude(entry__kind="adjustment").exclude(entry__reverses__kind="adjustment")
    assert _balances(lines) == credits


def _balances(lines):
    """Sum lines by bank, account and asset, with debits positive."""
    sums = Counter()
    columns = ("account__bank", "account__kind", "account__asset", "amount")
    for bank, kind, asset, amount in lines.values_list(*columns):
        sums[bank, kind, asset] += amount
    return sums


# Sanctions.


def each_failure_has_a_reprimand_unless_it_was_lifted():
    failed = {deal.pk for deal in ended_deals() if deal.ending in FAILURES}
    lifted = Reprimand.ever.filter(lifted_by__action="lift").values_list("deal", flat=True)
    reprimanded = set(Reprimand.objects.values_list("deal", flat=True))
    assert failed - set(lifted) <= reprimanded <= failed


def each_suspension_follows_three_failures():
    for each in Suspension.objects.all():
        assert sum(x.failed_on <= each.date for x in each.bank.reprimands.all()) >= 3


# Coupons, with custody.


def nominals_that_earn():
    """Return, by bank and series, all that has come in from outside, whoever now holds it.

    What the desk has resold without its coupon still earns, for the bank.
    """
    nominals = Counter()
    for line in _moving_securities(Line.objects.all()):
        nominals[line.account.bank_id, line.account.asset] -= line.amount
    for event in unreversed(Event.objects.all()):
        if event.action == "resale" and _leaves_the_coupon_to_the_bank(event):
            nominals[event.bank_id, event.inputs["series"]] += Decimal(event.inputs["nominal"])
    return nominals


def the_coupon_is_paid_once(nominals_on_the_eve):
    """It is due on what earned as the date was reached, but for the mistakes reversed since."""
    nominals = Counter(nominals_on_the_eve)
    nominals.update(_nominals_put_right())
    due, paid = Counter(), Counter()
    for (bank, series), nominal in nominals.items():
        due[bank] += nominal * HALF_YEARS_COUPON[series]
    is_coupon = Q(entry__kind="coupon") | Q(entry__reverses__kind="coupon")
    for line in Line.objects.filter(is_coupon, account__kind="outside"):
        paid[line.account.bank_id] += line.amount
    assert paid == due


def _nominals_put_right():
    """Sum the transfers and resales that came before the coupon, and were reversed after it."""
    nominals = Counter()
    across = Line.objects.filter(date__gte=COUPON_DATE, entry__reverses__date__lt=COUPON_DATE)
    transfers = across.filter(entry__reverses__kind__in=["deposit", "withdrawal"])
    for line in _moving_securities(transfers):
        nominals[line.account.bank_id, line.account.asset] -= line.amount
    reversals = Event.objects.filter(action="reversal", date__gte=COUPON_DATE)
    taken_back = [number for event in reversals for number in event.takes_back]
    for resale in Event.objects.filter(pk__in=taken_back, action="resale", date__lt=COUPON_DATE):
        if not _leaves_the_coupon_to_the_bank(resale):
            nominals[resale.bank_id, resale.inputs["series"]] += Decimal(resale.inputs["nominal"])
    return nominals


def _moving_securities(lines):
    return lines.filter(account__kind="outside", account__asset__in=SERIES)


def _leaves_the_coupon_to_the_bank(resale):
    sale = resale.deal.events.filter(action="sell-outright", pk__lt=resale.pk).last()
    return resale.inputs["series"] in sale.inputs.get("coupons_kept", ())


# Closed days.


def records_before(day):
    return [
        list(model.objects.filter(date__lt=day).order_by("pk").values_list())
        for model in (Entry, Line, Event)
    ]


def checked_reports(day):
    """Return a day's income and what was outstanding, once that agrees with the ledger."""
    earned, out = income(start_date=day, end_date=day).by("deal"), outstanding(on=day)
    assert all(check.agrees for check in out.checks)
    lent = Counter()
    for line in Line.objects.filter(account__kind="receivable", date__lte=day):
        lent[line.entry.deal_number] += line.amount
    assert {row.deal.pk: row.deal.first_leg for row in out.rows} == +lent
    return earned, [(row.deal.pk, row.accrued_fee) for row in out.rows], out.arrears


def the_periods_add_up_to_the_fees_earned(closed_days, today):
    reported, earned = Counter(), Counter()
    for before, last in pairwise([closed_days[0] - DAY, *closed_days, today]):
        for row in income(start_date=before + DAY, end_date=last).by("total"):
            reported[row.currency] += row.figures.fee_earned
    for deal in Deal.objects.exclude(start_date=None).exclude(ending="voided"):
        earned[deal.currency] += _accrued_fee(deal, today) if deal.is_open else deal.fee
    assert reported == earned


def _accrued_fee(deal, today):
    days = (min(today + DAY, deal.maturity_date) - deal.value_date).days
    base = deal.nominal if deal.facility.code == "sbsn" else deal.first_leg
    year_days = 365 if deal.fx_rate else 360
    return (base * deal.rate * days / (100 * year_days)).quantize(Decimal("0.01"), ROUND_HALF_UP)
