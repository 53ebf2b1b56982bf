"""A small desk for tests, with shorthand for what its users do."""

import re
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import cached_property

import pytest
from django.apps import apps

from deals import desk
from deals.core.refusal import Refusal
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date, open_day
from deals.models import Approval, Deal, Event, Tender
from deals.reference import defaults
from deals.reference.models import (
    Bank,
    DeskSettings,
    Facility,
    FacilityRate,
    FacilityTerms,
    FxRate,
    Haircut,
    Holiday,
    PolicyRate,
    Price,
    Security,
)
from deals.staff.models import User

PASSWORD = "a long enough password"
BILLION = 1_000_000_000


class SampleDesk:
    def __init__(self, first_date):
        defaults.add_settings_and_facilities()
        self.settings(custody=False)
        Facility.objects.update(closed_from=None)
        open_day(first_date, by=None)
        self.operator = self.user("operator", is_operator=True)
        self.supervisor = self.user("supervisor", is_supervisor=True)
        self.admin = self.user("admin", is_staff=True)
        self.bank = Bank.objects.create(code="A", name="Bank A", kind="sharia", accd=True)

    @classmethod
    def for_sbsn(cls):
        self = cls(date(2010, 8, 19))
        PolicyRate.objects.create(date=date(2010, 1, 1), rate=Decimal("6.5"))
        self.security("IFR0001", "sukuk", "11.80", "2015-08-15", issue_date=date(2008, 8, 26))
        self.price("IFR0001", "95")
        self.deposit("IFR0001", BILLION)
        return self

    @classmethod
    def for_ccr(cls):
        self = cls(date(2022, 3, 21))
        PolicyRate.objects.create(date=date(2022, 1, 1), rate=Decimal("3.5"))
        FacilityRate.objects.create(
            date=self.today, facility=self.facility("ccr-myr"), tenor="1M", rate=Decimal("1.86")
        )
        self.fx("3446.79")
        for series, kind, coupon, matures, price in [
            ("FR0044", "bond", "10", "2024-09-15", "101.35"),
            ("FR0080", "bond", "7.5", "2035-06-15", "106.85"),
            ("SPN12230105", "bill", "0", "2023-01-05", "99.126"),
        ]:
            self.security(series, kind, coupon, matures)
            self.price(series, price)
            self.deposit(series, 6 * BILLION)
        return self

    @classmethod
    def for_current_rules(cls, first_date=date(2026, 3, 2)):
        """Bank A is sharia, and B is conventional. The facilities' rate is 5.5%."""
        self = cls(first_date)
        Bank.objects.create(code="B", name="Bank B", kind="conventional")
        PolicyRate.objects.create(date=date(2025, 10, 1), rate=Decimal("4.75"))
        facility, rate = self.facility("term-repo"), Decimal("5.5")
        FacilityRate.objects.create(date=first_date, facility=facility, tenor="7D", rate=rate)
        self.security("FR0080", "bond", "7.5", "2035-06-15")
        self.security("PBS034", "sukuk", "6.5", "2039-06-15")
        self.security("SRBI1", "bi-bill", "0", "2026-09-01", issue_discount_rate=Decimal("6.31"))
        self.usual_prices()
        for bank, series in (("A", "PBS034"), ("B", "FR0080"), ("B", "SRBI1")):
            # Each has a maker of its own, so that none waits or counts towards the operator's day.
            clerk = self.user(f"clerk-{series}", is_operator=True)
            self.commit(transfer(series, 90 * BILLION, bank=bank), by=clerk)
        return self

    def usual_prices(self):
        for series, price in (("FR0080", "107.5"), ("PBS034", "101.5"), ("SRBI1", "96.9")):
            self.price(series, price)

    @property
    def today(self):
        return business_date()

    @cached_property
    def auditor(self):
        return self.user("auditor", is_auditor=True)

    def user(self, name, **roles):
        return User.objects.create_user(name, password=PASSWORD, **roles)

    def facility(self, code):
        return Facility.objects.get(code=code)

    def security(self, series, kind, coupon, matures, **more):
        return Security.objects.create(
            series=series,
            kind=kind,
            coupon=Decimal(coupon),
            maturity_date=date.fromisoformat(matures),
            **more,
        )

    def price(self, series, price, **more):
        security = Security.objects.get(series=series)
        values = {"price": Decimal(price), **more}
        Price.objects.update_or_create(values, security=security, date=self.today)

    def fx(self, rate, currency="MYR"):
        FxRate.objects.update_or_create(
            {"selling_rate": Decimal(rate)}, date=self.today, currency=currency
        )

    def haircut(self, facility, series, haircut):
        Haircut.objects.update_or_create(
            {"haircut": Decimal(haircut)},
            facility=self.facility(facility),
            security=Security.objects.get(series=series),
            date=self.today,
        )

    def holiday(self, day, calendar="jakarta"):
        return Holiday.objects.create(
            date=date.fromisoformat(day), name="Holiday", calendar=calendar
        )

    def terms(self, facility, **changes):
        FacilityTerms.objects.filter(facility__code=facility).update(**changes)

    def settings(self, **changes):
        DeskSettings.objects.update(**changes)

    def commit(self, instruction, **more):
        return desk.commit(instruction, **{"by": self.operator, "accepted": True} | more)

    def approve(self, request, **more):
        return desk.approve(request, **{"by": self.supervisor, "accepted": True} | more)

    def approve_all(self):
        for request in Approval.objects.filter(status="waiting").order_by("pk"):
            self.approve(request)

    def ask_to_deposit(self, asset, amount):
        return self.commit(transfer(asset, amount))

    def do(self, instruction):
        """Commit an instruction, have it approved if it waits, and return its event."""
        result = self.commit(instruction)
        return self.approve(result).event if isinstance(result, Approval) else result

    def deposit(self, asset, amount, *, bank="A", note=""):
        return self.do(transfer(asset, amount, bank=bank, note=note))

    def drain(self, currency="IDR", *, leave=0):
        amount = self.giro(currency) - Decimal(leave)
        return self.do(transfer(currency, amount, action="withdrawal"))

    def propose(self, *args, **kwargs):
        return self.do(proposal(*args, **kwargs)).deal

    def start(self, *args, **kwargs):
        """A deal with its first leg settled, closing the day first if its value date is later."""
        deal = self.propose(*args, **kwargs)
        if deal.value_date > self.today:
            self.close(deal.value_date)
        return self.act("first-leg", deal)

    def act(self, action, deal, **more):
        self.do(transition(action, deal, **more))
        return Deal.objects.get(pk=deal.pk)

    def run_up_arrears(self, amount):
        """Sell Rp3bn at 50 with the giro empty, and pay off all but `amount` of the debt."""
        self.deposit("IFR0001", 3 * BILLION)
        deal = self.start(("IFR0001", 3 * BILLION))
        self.drain()
        self.close()
        self.price("IFR0001", "50")
        self.act("sell-outright", deal)
        self.price("IFR0001", "95")
        self.deposit("IDR", self.held("arrears", "IDR") - Decimal(amount))

    def correct(self, instruction):
        """Ask for a correction, have it approved, and return its event."""
        return self.approve(self.commit(instruction)).event

    def void(self, deal):
        return self.correct(correction("void", deal)).deal

    def undo(self, deal):
        return self.correct(correction("undo", deal)).deal

    def rebook(self, deal, *lots, **changes):
        return self.correct(rebooking(deal, *lots, **changes)).deal

    def amend(self, deal, *lots, **more):
        """Return the successor."""
        return self.correct(amendment(deal, *lots, **more)).deal

    def announce(self, *bids, **terms):
        """An open tender. A bid is a bank, a series, a nominal and, if variable, a rate."""
        tender = Tender.objects.get(pk=self.commit(announcement(**terms)).inputs["tender"])
        if bids:
            self.commit(bidding(tender, *bids))
        return tender

    def allot(self, tender, amount):
        """Have it approved, and return its deals in the order of their bids."""
        self.approve(self.commit(allotting(tender, amount)))
        tender.refresh_from_db()
        return list(tender.deals.order_by("bid"))

    def close(self, to=None):
        to = date.fromisoformat(to) if isinstance(to, str) else to
        return desk.commit(desk.Close(to=to, ahead_of_clock=True), by=self.supervisor)

    def held(self, kind, asset, *, bank="A"):
        return balances.book(Bank.objects.get(code=bank).pk).held(AccountKind(kind), asset)

    def giro(self, currency="IDR", *, bank="A"):
        return self.held("giro", currency, bank=bank)

    def last_entries(self):
        """The latest event's entries, each as its kind and its lines."""
        entries = self.bank.entries.filter(event_number=Event.objects.last().pk).order_by("pk")
        return [
            (entry.kind, {(x.account.kind, x.account.asset): x.amount for x in entry.lines.all()})
            for entry in entries
        ]


def proposal(*lots, facility="sbsn", tenor="1D", bank="A", **more):
    securities = [
        desk.Lot(series=series, nominal=nominal)
        for series, nominal in lots or [("IFR0001", BILLION)]
    ]
    return desk.Proposal(bank=bank, facility=facility, tenor=tenor, securities=securities, **more)


def ringgit(amount):
    """The arguments that make a proposal a one-month cross-currency one."""
    return {"facility": "ccr-myr", "tenor": "1M", "amount": amount, "ssi": "SSI", "purpose": "LCS"}


def transition(action, deal, **more):
    if action in {"sell-outright", "withdraw", "fail-first-leg"}:
        more.setdefault("reason", "The bank asked.")
    return desk.Transition(action=action, deal=deal.pk, **more)


def announcement(*, facility="term-repo", tenor="7D", **more):
    more.setdefault("method", "fixed" if "rate" in more else "variable")
    return desk.Announcement(facility=facility, tenor=tenor, **more)


def bidding(tender, *bids):
    names = ("bank", "series", "nominal", "rate")
    new = [desk.NewBid(**dict(zip(names, bid, strict=False))) for bid in bids]
    return desk.Bidding(tender=tender.pk, bids=new)


def allotting(tender, amount):
    return desk.Allotting(tender=tender.pk, amount=amount)


def correction(action, deal):
    return desk.Correction(action=action, deal=deal.pk, reason="A mistake.")


def rebooking(deal, *lots, **changes):
    securities = [desk.Lot(series=series, nominal=nominal) for series, nominal in lots] or None
    return desk.Rebooking(deal=deal.pk, reason="A mistake.", securities=securities, **changes)


def amendment(deal, *lots, **more):
    securities = [desk.Lot(series=series, nominal=nominal) for series, nominal in lots]
    return desk.Amendment(deal=deal.pk, reason="Margin.", securities=securities, **more)


def adjustment(kind, amount, *, bank="A", asset="IDR", deal=None):
    about = {"deal": deal and deal.pk, "reason": "A mistake."}
    return desk.Adjustment(bank=bank, kind=kind, asset=asset, amount=amount, **about)


def resale(deal, nominal, price):
    return desk.Resale(deal=deal.pk, series=deal.lots[0].series, nominal=nominal, price=price)


def lift(sanction):
    kind = type(sanction).__name__.lower()
    return desk.Lift(bank=sanction.bank.code, sanction=kind, number=sanction.pk, reason="Unfair.")


def reversal(event):
    entry = event.bank.entries.filter(event_number=event.pk).earliest("pk")
    return desk.Reversal(bank=event.bank.code, entry=entry.number, reason="A mistake.")


def transfer(asset, amount, *, action="deposit", bank="A", note=""):
    return desk.Transfer(action=action, bank=bank, asset=asset, amount=amount, note=note)


def all_records():
    """Every row that the desk keeps of its business."""
    models = [
        model for app in ("deals", "ledger") for model in apps.get_app_config(app).get_models()
    ]
    return {model.__name__: list(model.objects.order_by("pk").values_list()) for model in models}


@contextmanager
def refused(code, *fragments):
    """The block is refused with this code and these words, and writes nothing."""
    before = all_records()
    with pytest.raises(Refusal) as caught:
        yield
    assert caught.value.code == code, caught.value.message
    assert not re.search(r"\bNone\b|%\(", caught.value.message)  # Each blank is filled in.
    for fragment in fragments:
        assert fragment in caught.value.message
    assert all_records() == before
