from datetime import date
from functools import lru_cache

from django.utils.formats import date_format
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_tables2 import Table

from deals.core import formats
from deals.models import Approval, Deal, Verdict
from deals.web import tags
from deals.web.request_words import in_words
from deals.web.tables.columns import FIGURE, NAME, ONE_LINE, bank_link, column, link, with_remark


@lru_cache(maxsize=4096)
def _short_date(day: date, _active_language: str) -> str:
    """Write a date with its month cut short. Django is slow at it, and a list repeats its dates."""
    return date_format(day, "j M Y")


class DealTable(Table):
    deal = column(_("Deal"), "id", attrs={"td": {"class": "labelled"}})
    bank = column(_("Bank"), "bank__name", attrs={"td": {"class": "clipped"}})
    facility = column(_("Facility"), "facility__name", attrs={"td": {"class": "clipped"}})
    trade_date = column(_("Trade date"), "trade_date", attrs=ONE_LINE)
    maturity_date = column(_("Maturity date"), "maturity_date", attrs=ONE_LINE)
    first_leg = column(_("First leg"), "currency", "first_leg", attrs=FIGURE)
    fee = column(_("Fee"), "currency", "fee", attrs=FIGURE)
    state = column(_("State"), "state", "ending", attrs={"td": {"class": "wraps"}})
    marks: dict[int, Verdict] = {}
    """The review marks of the deals that are shown."""

    def render_deal(self, record: Deal) -> str:
        label = record.label and format_html('<span title="{0}">{0}</span>', record.label)
        return with_remark(tags.deal_link(record.pk), label)

    def render_bank(self, record: Deal) -> str:
        return bank_link(record.bank)

    def render_facility(self, record: Deal) -> str:
        first, *others = record.lots
        return with_remark(str(record.facility), f"{first} +{len(others)}" if others else first)

    def render_trade_date(self, record: Deal) -> str:
        return _short_date(record.trade_date, formats.language())

    def render_maturity_date(self, record: Deal) -> str:
        return _short_date(record.maturity_date, formats.language())

    def render_first_leg(self, record: Deal) -> str:
        return formats.money(record.first_leg, record.currency)

    def render_fee(self, record: Deal) -> str:
        if not record.earns_a_fee:
            return ""
        return formats.money(record.fee, record.currency)

    def render_state(self, record: Deal) -> str:
        mark = self.marks.get(record.pk)
        style = "fault" if mark == Verdict.FLAGGED else "quiet"
        remark = mark and format_html('<span class="{}">{}</span>', style, mark.label)
        return with_remark(tags.badge(record.state, record.standing_in_words), remark)


class ApprovalTable(Table):
    request_number = column(_("Request"), "id")
    action = column(_("Action"), "action", attrs=NAME)
    bank = column(_("Bank"), "bank__name", attrs=NAME)
    worth = column(_("Worth"), "worth", attrs=FIGURE)
    maker = column(_("Asked by"), "maker__username")
    date = column(_("Business date"), "date", attrs=ONE_LINE)
    status = column(_("Status"), "status")

    def render_request_number(self, record: Approval) -> str:
        return link(record)

    def render_action(self, record: Approval) -> str:
        about = tags.deal_link(record.deal_id) or tags.tender_link(record.tender_id)
        named = format_html("{} {}", record.get_action_display(), about)
        return with_remark(in_words(record), named)

    def render_bank(self, record: Approval) -> str:
        return bank_link(record.bank) if record.bank else ""

    def render_worth(self, record: Approval) -> str:
        return tags.money(record.worth)

    def render_maker(self, record: Approval) -> str:
        return str(record.maker)

    def render_date(self, record: Approval) -> str:
        return formats.day(record.date)

    def render_status(self, record: Approval) -> str:
        badge = tags.badge(record.status, record.get_status_display())
        return with_remark(badge, record.decided_by)
