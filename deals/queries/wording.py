"""A figure's name in a deal. Indonesian has other words for a sharia one's than for the rest."""

from functools import cached_property

from django.db.models import Q
from django.utils.translation import gettext, pgettext

from calculations import Step
from deals.core import formats
from deals.models.inputs import Inputs, ProposalInputs
from deals.reference.models import FacilityTerms, OpenTo, Security, SecurityKind


class Wording:
    def __init__(self, *, deal_number: int | None = None, facility: str = "") -> None:
        self._facility = (
            Q(facility__code=facility) if facility else Q(facility__deal=deal_number or 0)
        )
        self._is_needed = formats.language().startswith("id")

    @classmethod
    def of_act(cls, deal_number: int | None, inputs: Inputs) -> "Wording":
        """A proposal that is only planned has no deal yet, but names its facility."""
        if isinstance(inputs, ProposalInputs):
            return cls(facility=inputs.facility)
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
    def _is_sharia(self) -> bool:
        sharia = FacilityTerms.objects.filter(self._facility, open_to=OpenTo.SHARIA)
        return self._is_needed and sharia.exists()

    @cached_property
    def _sukuk(self) -> set[str]:
        sukuk = Security.objects.filter(kind=SecurityKind.SUKUK).values_list("series", flat=True)
        return set(sukuk) if self._is_needed else set()
