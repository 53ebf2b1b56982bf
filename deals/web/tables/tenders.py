from typing import Any

from django.utils.translation import gettext_lazy as _
from django_tables2 import Table

from deals.core import formats
from deals.web import tags
from deals.web.tables.columns import FIGURE, NAME, ONE_LINE, column, with_remark


class TenderTable(Table):
    tender = column(_("Tender"), "id")
    date = column(_("Trade date"), "date", attrs=ONE_LINE)
    facility = column(_("Facility"), "facility__name", attrs=NAME)
    total_bid = column(_("Total bid"), attrs=FIGURE)
    total_allotted = column(_("Total allotted"), attrs=FIGURE)
    average_rate = column(_("Average rate"), attrs=FIGURE)
    state = column(_("State"), "state")

    def render_tender(self, record: Any) -> str:
        return tags.tender_link(record.pk)

    def render_date(self, record: Any) -> str:
        return formats.day(record.date)

    def render_facility(self, record: Any) -> str:
        remark = f"{formats.tenor(record.tenor)} · {record.get_method_display()}"
        return with_remark(record.facility, remark)

    def render_total_bid(self, record: Any) -> str:
        return formats.nominal(record.total_bid)

    def render_total_allotted(self, record: Any) -> str:
        return tags.nominal(record.total_allotted)

    def render_average_rate(self, record: Any) -> str:
        return tags.rate(record.average_rate)

    def render_state(self, record: Any) -> str:
        return tags.badge(record.state, record.get_state_display())
