from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _
from django_tables2 import Table

from deals.core import formats
from deals.ledger.models import Line
from deals.web import tags
from deals.web.tables.columns import FIGURE, NAME, ONE_LINE, column, link, with_remark


class StatementTable(Table):
    date = column(_("Date"), attrs=ONE_LINE)
    entry = column(_("Entry"), attrs=ONE_LINE)
    details = column(_("Details"), attrs=NAME)
    debit = column(_("Debit"), attrs=FIGURE)
    credit = column(_("Credit"), attrs=FIGURE)
    balance = column(_("Balance"), attrs=FIGURE)

    def render_date(self, record: Line) -> str:
        return formats.day(record.date)

    def render_entry(self, record: Line) -> str:
        return link(record.entry, "plain")

    def render_details(self, record: Line) -> str:
        entry = record.entry
        kind = format_html("{} {}", entry.title, tags.deal_link(entry.deal_number))
        return with_remark(kind, entry.note)

    def render_debit(self, record: Line) -> str:
        return tags.quantity(record.debit, record.account.asset)

    def render_credit(self, record: Line) -> str:
        return tags.quantity(record.credit, record.account.asset)

    def render_balance(self, record: Line) -> str:
        return tags.quantity(record.natural_balance, record.account.asset)


class JournalTable(StatementTable):
    date = column(_("Date"), "date", attrs=ONE_LINE)
    account = column(_("Account"), attrs=ONE_LINE)

    class Meta:
        exclude = ["balance"]
        sequence = ["date", "entry", "details", "account", "debit", "credit"]

    def render_account(self, record: Line) -> str:
        url = reverse("account", args=[record.account_id])
        return format_html('<a class="plain" href="{}">{}</a>', url, record.account)
