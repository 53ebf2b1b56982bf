"""The day or the period that a request asks about."""

from datetime import date

from django.utils.translation import gettext as _
from pydantic import BaseModel, Field

from deals.api.values import Day
from deals.core import formats
from deals.core.refusal import Refusal
from deals.ledger.days import business_date


class OnADay(BaseModel):
    date: Day | None = Field(None, description="By default, the business date.")

    @property
    def day(self) -> Day:
        return self.date or business_date()


def require_in_order(start_date: date, end_date: date) -> None:
    if start_date > end_date:
        message = _("The period starts after its end, %(date)s.")
        raise Refusal("invalid", message, date=formats.day(end_date))
