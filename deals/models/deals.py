from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

import calculations
from calculations import Calendar, Legs, Pledge, Repo, Terms
from calculations.quotes import leg_figures
from deals.core.fields import MoneyField, RateField
from deals.core.formats import reference_of
from deals.core.guards import Guarded
from deals.core.records import copied
from deals.models import rules
from deals.models.states import MOVING_ACTIONS, OPEN_STATES, Action, Ending, State, move_from
from deals.models.tenders import Bid, Tender
from deals.reference.lookups import Calendars
from deals.reference.models import Bank, Facility, Security
from deals.reference.models.facilities import TERMS_AS_JSON
from deals.staff.models import User

if TYPE_CHECKING:
    from deals.models.events import Event
    from deals.models.sanctions import Reprimand


class Deal(Guarded):
    bank = models.ForeignKey(Bank, models.PROTECT, verbose_name=_("bank"), db_index=False)
    facility = models.ForeignKey(Facility, models.PROTECT, verbose_name=_("facility"))
    label = models.CharField(_("label"), max_length=80, blank=True)
    state = models.CharField(_("state"), max_length=10, choices=State, db_index=True)
    ending = models.CharField(_("ending"), max_length=16, choices=Ending, blank=True)
    proposed_by = models.ForeignKey(
        User, models.PROTECT, verbose_name=_("proposed by"), related_name="+"
    )
    rolled_from = models.ForeignKey(
        "self", models.PROTECT, verbose_name=_("rolled from"), null=True, related_name="rollovers"
    )
    is_successor = models.BooleanField(_("amends the deal before it"), default=False)
    """An amendment ended `rolled_from` early to start this deal, which is then no rollover."""
    replaces = models.OneToOneField(
        "self", models.PROTECT, verbose_name=_("replaces"), null=True, related_name="replacement"
    )
    tender = models.ForeignKey(
        Tender,
        models.PROTECT,
        verbose_name=_("tender"),
        null=True,
        db_index=False,
        related_name="deals",
    )
    bid = models.ForeignKey(Bid, models.PROTECT, null=True, db_index=False, related_name="+")
    opening_reference = models.CharField(_("reference"), max_length=80, blank=True)
    """What the opening book called the deal. It is empty for a deal that the desk booked itself."""
    brought_in_on = models.DateField(_("brought in on"), null=True)
    """The deal counts from this day, with its first leg already paid outside this desk.

    A deal that came in unpaid has none. A rebooking's replacement keeps the first deal's day.
    """

    trade_date = models.DateField(_("trade date"))
    value_date = models.DateField(_("value date"))
    maturity_date = models.DateField(_("maturity date"))
    start_date = models.DateField(_("first leg settled on"), null=True)
    end_date = models.DateField(_("ended on"), null=True)
    tenor = models.CharField(_("tenor"), max_length=4)
    other_calendar = models.CharField(_("calendar besides Jakarta's"), max_length=12, blank=True)

    terms = models.JSONField(_("terms"))
    """The deal keeps the facility's terms as they were on the trade date."""
    rate = RateField(_("rate"))
    currency = models.CharField(_("currency"), max_length=3)
    fx_rate = RateField(_("selling rate"), null=True)
    ssi = models.TextField(_("settlement instruction"), blank=True)
    purpose = models.TextField(_("purpose"), blank=True)

    figures = models.JSONField(_("figures"), default=dict)
    """The figures are keyed as in a quote. The fields below repeat some, to sort and total."""
    nominal = MoneyField(_("nominal"))
    first_leg = MoneyField(_("first leg"))
    fee = MoneyField(_("fee"))
    second_leg = MoneyField(_("second leg"))

    FOLLOWED = ("state", "ending", "start_date", "end_date", "figures", "fee", "second_leg")

    is_append_only = False
    update_rules = rules.DEAL_RULES

    class Meta:
        verbose_name = _("deal")
        verbose_name_plural = _("deals")
        indexes = [
            models.Index(fields=["trade_date", "id"], name="deals_by_date"),
            models.Index(fields=["end_date", "value_date"], name="deals_by_life"),
            models.Index(fields=["bank", "id"], name="deals_by_bank"),
            models.Index(fields=["id", "label"], condition=~Q(label=""), name="labelled_deals"),
            models.Index(
                fields=["tender"], condition=Q(tender__isnull=False), name="tendered_deals"
            ),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["bid"], condition=Q(bid__isnull=False, replaces=None), name="one_deal_a_bid"
            )
        ]

    def __str__(self) -> str:
        return reference_of(self.pk) if self.pk else str(_("New deal"))

    def get_absolute_url(self) -> str:
        return reverse("deal", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES

    @property
    def amends(self) -> int | None:
        return self.rolled_from_id if self.is_successor else None

    @property
    def rolls_over(self) -> int | None:
        return None if self.is_successor else self.rolled_from_id

    @property
    def standing(self) -> str:
        """The deal's place in the state table is its ending, or its state if it has none."""
        return self.ending or self.state

    @property
    def standing_in_words(self) -> str:
        return str((Ending(self.ending) if self.ending else State(self.state)).label)

    @property
    def reprimand(self) -> "Reprimand":
        return self.reprimands.get()

    @property
    def earns_a_fee(self) -> bool:
        is_called_off = self.state == State.CANCELLED and not self.start_date
        return not is_called_off and self.ending != Ending.VOIDED

    @property
    def has_notice(self) -> bool:
        return self.state == State.CANCELLED and self.ending != Ending.WITHDRAWN

    @cached_property
    def lots(self) -> list["Collateral"]:
        """List the deal's collateral. A deal that is only planned has this set by hand."""
        if "collateral" in getattr(self, "_prefetched_objects_cache", ()):
            return list(self.collateral.all())
        return list(Collateral.objects.filter(deal=self.pk).select_related("security"))

    @property
    def listed_lots(self) -> str:
        return listed(self.lots)

    @cached_property
    def agreed_terms(self) -> Terms:
        return TERMS_AS_JSON.validate_python(self.terms)

    @cached_property
    def repo(self) -> Repo:
        """Build the deal as the calculations see it, from its own records and no table."""
        return self._repo_of((lot.pledge() for lot in self.lots), Calendar())

    @cached_property
    def current_repo(self) -> Repo:
        """Build `repo` with each security's coupon and dates as now on file, for later payments."""
        if not all(map(Collateral.security.is_cached, self.lots)):
            models.prefetch_related_objects(self.lots, "security")
        return self.current_repo_on(Calendar())

    def current_repo_on(self, calendar: Calendar) -> Repo:
        return self._repo_of((lot.pledge(lot.security.details()) for lot in self.lots), calendar)

    def _repo_of(self, pledges: Iterable[Pledge], calendar: Calendar) -> Repo:
        terms = self.agreed_terms
        return Repo(
            terms=terms,
            value_date=self.value_date,
            maturity_date=self.maturity_date,
            rate=self.rate,
            pledges=tuple(pledges),
            amount=self.first_leg if terms.is_cross_currency else None,
            fx_rate=self.fx_rate,
            calendar=calendar,
        )

    @property
    def agreed_date(self) -> date:
        """The deal's next leg was agreed for this date, before any later holiday moved it."""
        return self.value_date if self.state == State.PROPOSED else self.maturity_date

    def agree_on(self, legs: Legs) -> None:
        self.first_leg, self.fee, self.second_leg = legs.first_leg, legs.fee, legs.second_leg
        self.figures = leg_figures(legs)

    def place(self, event: "Event") -> bool:
        """Give a new event the state that it leaves the deal in. Return whether that is a move."""
        event.state, event.ending = self.state, self.ending
        if move := move_from(self.standing, event.action):
            early_ending = move.early_ending if event.as_of < self.maturity_date else None
            event.state, event.ending = move.target, early_ending or move.ending or ""
        return bool(move)

    def follow(self, event: "Event") -> None:
        """Apply one of the deal's events to its state, dates and figures, in memory only."""
        if event.action == Action.PROPOSE:
            self.figures, self.start_date = {}, None
        elif event.action not in MOVING_ACTIONS:
            return
        self.state, self.ending = event.state, event.ending
        self.end_date = event.as_of if event.ending else None
        if event.action == Action.FIRST_LEG:
            self.start_date = event.as_of
        kept = {} if event.action == Action.UNDO else self.figures
        self.figures = kept | event.figures
        self.fee = Decimal(self.figures["fee"])
        self.second_leg = Decimal(self.figures["second_leg"])

    def calendar(self, calendars: Calendars) -> Calendar:
        return calendars.jakarta_and(self.other_calendar)

    def unmatured_lots(self, *, on: date) -> list["Collateral"]:
        return [lot for lot in self.lots if lot.security.maturity_date > on]

    def due_date(self, calendars: Calendars, *, on: date) -> date:
        """Return the day on which the next leg settles, allowing for holidays declared since."""
        return self.calendar(calendars).roll_forward(max(self.agreed_date, on))


class Collateral(Guarded):
    """A lot is one security in a deal, with all that was known of it on the trade date."""

    deal = models.ForeignKey(Deal, models.PROTECT, related_name="collateral")
    security = models.ForeignKey(Security, models.PROTECT, related_name="+", db_index=False)
    series = models.CharField(_("series"), max_length=24)
    nominal = MoneyField(_("nominal"))
    carried = MoneyField(_("carried over"), default=Decimal(0))
    price = RateField(_("price"))
    haircut = RateField(_("haircut"))
    accrued_per_unit = RateField(_("accrued per unit"), null=True)
    coupon = RateField(_("coupon"))
    coupons_per_year = models.PositiveSmallIntegerField(_("coupons a year"))
    maturity_date = models.DateField(_("maturity date"))
    issue_date = models.DateField(_("issue date"), null=True)
    first_coupon_date = models.DateField(_("first coupon date"), null=True)
    issue_discount_rate = RateField(_("discount rate at issue"), null=True)

    class Meta:
        ordering = ["id"]
        verbose_name = _("collateral")
        verbose_name_plural = _("collateral")
        indexes = [models.Index(fields=["security", "deal"], name="collateral_by_security")]

    def __str__(self) -> str:
        return self.series

    def pledge(self, security: calculations.Security | None = None) -> Pledge:
        return copied(Pledge, self, security=security or copied(calculations.Security, self))


def listed(lots: Iterable[Any]) -> str:
    return "; ".join(f"{lot.series} {lot.nominal:.0f}" for lot in lots)
