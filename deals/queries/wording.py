"""Stored inputs, fields and working, in the reader's words."""

from datetime import date, time
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.apps import apps
from django.core.exceptions import FieldDoesNotExist
from django.db import models
from django.utils.formats import time_format
from django.utils.text import capfirst
from django.utils.translation import gettext, gettext_lazy, pgettext
from django.utils.translation import gettext as _

from calculations import Step, Tenor
from calculations.calendars import DAY, SATURDAY
from deals.core import formats
from deals.core.fields import ScaledField
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Action, Deal, Event, State
from deals.models.inputs import Inputs, ProposalInputs
from deals.reference import lookups
from deals.reference.models import JAKARTA, Facility, Holiday, Security, SecurityKind, TableRow
from deals.staff.models import User


def facts_of(inputs: Inputs) -> list[tuple[str, str]]:
    facts = [
        (fact.label, str(fact.show(value)))
        for name, fact in inputs.facts().items()
        if fact.show and (value := getattr(inputs, name))
    ]
    if inputs.takes_back:
        steps = Event.objects.filter(pk__in=inputs.takes_back).values_list("action", "date")
        named = (f"{Action(action).label}, {formats.day(day)}" for action, day in steps)
        facts.append((gettext("Takes back"), "; ".join(named)))
    return facts


def closed_days(proposal: ProposalInputs) -> list[tuple[str, str]]:
    """Name the holidays and the weekend that make a proposal run for longer than its tenor."""
    end_date = Tenor.parse(proposal.tenor).end_date(proposal.value_date)
    if end_date >= (maturity_date := proposal.maturity_date):
        return []
    holidays = Holiday.objects.filter(date__gte=end_date, date__lt=maturity_date).order_by("date")
    other = lookups.terms_of(proposal.facility, proposal.trade_date).other_calendar
    holidays = holidays.filter(calendar__in=(JAKARTA, other))
    causes = [f"{x.name} ({formats.day(x.date)})" for x in holidays if x.date.weekday() < SATURDAY]
    days = (end_date + n * DAY for n in range((maturity_date - end_date).days))
    if any(day.weekday() >= SATURDAY for day in days):
        causes.append(gettext("the weekend"))
    return [(gettext("Runs on over"), ", ".join(causes))] if causes else []


STATES = dict(State.choices) | {State.CANCELLED: gettext_lazy("Sold or cancelled")}
"""A deal that was sold outright is stored as cancelled, which is not what people call it."""


def field_label(table: str, name: str) -> str:
    field = _field(table, name)
    return capfirst(str(field.verbose_name)) if field else name


def is_set_by_the_desk(table: str, name: str) -> bool:
    field = _field(table, name)
    return bool(field) and issubclass(field.model, TableRow) and not field.editable


def value_in_words(table: str, name: str, text: str) -> str:
    field = _field(table, name)
    if not (field and text):
        return text
    if isinstance(field, models.BooleanField):
        return _("Yes") if text == "True" else _("No")
    if isinstance(field, models.DateField):
        return formats.day(date.fromisoformat(text[:10]))
    if isinstance(field, models.TimeField):
        return time_format(time.fromisoformat(text))
    if isinstance(field, ScaledField):
        return formats.number(Decimal(text))
    if name == "security_kinds":
        return ", ".join(str(SecurityKind(kind).label) for kind in text.split(", "))
    return str({str(code): label for code, label in field.flatchoices}.get(text, text))


def named_by(words: str) -> tuple[set[str], set[str]]:

    def matches(*names: object) -> bool:
        return any(words.casefold() in str(name).casefold() for name in names)

    metas: list[Any] = [x._meta for x in apps.get_models() if issubclass(x, TableRow | User)]
    tables = {x.label_lower for x in metas if matches(x.verbose_name, x.verbose_name_plural)}
    return tables, {x.name for meta in metas for x in meta.fields if matches(x.verbose_name)}


def _field(table: str, name: str) -> Any:
    try:
        return apps.get_model(table)._meta.get_field(name)
    except FieldDoesNotExist:
        return None


class Wording:
    """Indonesian has other words for a sharia deal's figures than for the rest.

    A deal keeps the words of its trade date, whatever is changed in the tables after that day.
    """

    def __init__(
        self, *, deal_number: int | None = None, facility: str = "", on: date = date.max
    ) -> None:
        self._deal_number, self._facility_code, self._on = deal_number, facility, on
        self._is_needed = formats.language().startswith("id")

    @classmethod
    def of_act(cls, deal_number: int | None, inputs: Inputs) -> "Wording":
        """A proposal that is only planned has no deal yet, but names its facility."""
        if isinstance(inputs, ProposalInputs):
            return cls(facility=inputs.facility, on=inputs.trade_date)
        return cls(deal_number=deal_number)

    @property
    def fee(self) -> str:
        return pgettext("sharia", "Fee") if self._is_sharia else pgettext("conventional", "Fee")

    def label(self, step: Step) -> str:
        return step.label(lambda message: self._translate(message, step), formats.day)

    def line(self, step: Step) -> str:
        return step.render(formats.language(), lambda x: self._translate(x, step), formats.day)

    def _translate(self, message: str, step: Step) -> str:
        if message == "Fee":
            return self.fee
        of_sukuk = {
            "Accrued return": pgettext("sukuk", "Accrued return"),
            "Accrued per unit": pgettext("sukuk", "Accrued per unit"),
            "Accrued return at the sale": pgettext("sukuk", "Accrued return at the sale"),
            "Coupon": pgettext("sukuk", "Coupon"),
            "Coupon per unit": pgettext("sukuk", "Coupon per unit"),
            "Coupons in the term": pgettext("sukuk", "Coupons in the term"),
        }
        if message in of_sukuk and (self._is_sharia or step.series in self._sukuk):
            return of_sukuk[message]
        return gettext(message)

    @cached_property
    def _facility_and_tables(self) -> tuple[int, TablesAtClose]:
        deals = Deal.objects.filter(pk=self._deal_number or 0)
        if deal := deals.values_list("facility", "trade_date").first():
            return deal[0], TablesAtClose(deal[1])
        facility = Facility.objects.filter(code=self._facility_code).first()
        return facility.pk if facility else 0, TablesAtClose(self._on)

    @cached_property
    def _is_sharia(self) -> bool:
        if not self._is_needed:
            return False
        facility_id, tables = self._facility_and_tables
        return tables.is_sharia(facility_id)

    @cached_property
    def _sukuk(self) -> set[str]:
        if not self._is_needed:
            return set()
        sukuk = self._facility_and_tables[1].versions(Security).filter(kind=SecurityKind.SUKUK)
        return set(sukuk.values_list("series", flat=True))
