"""Indonesian has other words for a sharia deal's figures than for the rest.

A deal keeps the words of its trade date, whatever is changed in the tables after that day's close.
"""

from datetime import date
from functools import cached_property

from django.utils.translation import gettext, pgettext

from calculations import Step
from deals.core import formats
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Deal
from deals.models.inputs import Inputs, ProposalInputs
from deals.reference.models import Facility, Security, SecurityKind


class Wording:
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
