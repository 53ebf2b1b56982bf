import re
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.apps import apps
from django.urls import reverse
from django.utils.formats import date_format
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.timezone import localtime
from django.utils.translation import gettext_lazy as _
from django_tables2 import Table

from calculations.labels import LABELS
from deals.core import formats
from deals.models import Action, Approval, ApprovalStatus, Ending, Verdict
from deals.models.actions import TRAITS
from deals.models.inputs import ADJUSTMENTS
from deals.models.tenders import Method
from deals.queries.table_changes import approvals_by_event
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, AuditRecord
from deals.web.row_words import STATES, field_label, is_set_by_the_desk, value_in_words
from deals.web.tables.columns import NAME, ONE_LINE, column, link, with_remark
from deals.web.tags import tender_link

ISO_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")


class AuditTable(Table):
    at = column(_("When"), "at", attrs=ONE_LINE)
    actor = column(_("Who"), "actor__username")
    action = column(_("What"), "kind", "action")
    subject = column(_("Subject"), attrs=NAME)
    changes = column(_("Before and after"), attrs=NAME)

    ACTIONS = dict(Action.choices) | dict(AuditAction.choices)
    WORDS = {
        "state": STATES,
        "ending": dict(Ending.choices),
        "status": dict(ApprovalStatus.choices),
        "review": dict(Verdict.choices),
        "undone": dict(Action.choices),
        "method": dict(Method.choices),
        "adjustment": ADJUSTMENTS,
    }
    NUMBERS = {
        *("amount", "price", "rate", "target", "total_bid", "total_allotted", "first_legs"),
        *("stop_out_rate", "average_rate"),
    }
    FIELDS = (
        {
            "state": _("State"),
            "ending": _("How it ended"),
            "status": _("Status"),
            "review": _("Review"),
            "business_date": _("Business date"),
            "bid": _("Bid"),
            "first_legs": _("Cash to pay"),
        }
        | {name: _(label) for name, label in LABELS.items()}
        | {name: x.label for row in TRAITS.values() for name, x in row.inputs.facts().items()}
    )

    @cached_property
    def _approvals(self) -> dict[int | None, Approval]:
        return approvals_by_event(row.record.event_number for row in self.paginated_rows)

    def render_at(self, record: AuditRecord) -> str:
        return date_format(localtime(record.at), "DATETIME_FORMAT")

    def render_actor(self, record: AuditRecord) -> str:
        if approval := self._approvals.get(record.event_number):
            approver = _("approved by %(approver)s") % {"approver": approval.decided_by}
            return with_remark(record.actor, format_html("{} · {}", approver, link(approval)))
        if not record.from_shell:
            return str(record.actor or "–")
        name = _("as %(user)s") % {"user": record.actor} if record.actor else ""
        return with_remark(_("The server's shell"), name)

    def render_action(self, record: AuditRecord) -> str:
        table = capfirst(apps.get_model(record.table)._meta.verbose_name) if record.table else ""
        return with_remark(self.ACTIONS.get(record.action, record.action), table)

    def render_subject(self, record: AuditRecord) -> str:
        subject = record.subject
        if record.deal_number:
            url = reverse("deal", args=[record.deal_number])
            subject = format_html('<a href="{}">{}</a>', url, subject)
        elif record.kind == AuditKind.TENDER:
            subject = tender_link(int(subject[1:]))
        elif record.kind == AuditKind.RECONCILING:
            url = reverse("reconciliation", args=[int(subject[1:])])
            subject = format_html('<a href="{}">{}</a>', url, subject)
        return with_remark(subject, record.note)

    def render_changes(self, record: AuditRecord) -> str:
        rows = (
            (
                self._field_label(record, name),
                self._before(self._value(record, name, before)),
                self._value(record, name, after) or "–",
            )
            for name, before, after in record.changes
            if not (record.table and is_set_by_the_desk(record.table, name))
        )
        return format_html_join("", '<div class="change"><span>{}:</span> {}{}</div>', rows)

    def _value(self, record: AuditRecord, name: str, text: str) -> Any:
        if record.table:
            return value_in_words(record.table, name, text)
        if name.endswith("date") or name.startswith(("reprimand_", "suspensions_")):
            return ISO_DATE.sub(lambda day: formats.day(date.fromisoformat(day[0])), text)
        if text and name == "bid":
            return _bid_in_words(text)
        if text and name in self.NUMBERS:
            return formats.number(Decimal(text))
        if text in ("True", "False") and name != "ssi":
            return _("Yes") if text == "True" else _("No")
        return self.WORDS.get(name, {}).get(text, text)

    def _before(self, value: Any) -> str:
        return format_html("<del>{}</del> → ", value) if value else ""

    def _field_label(self, record: AuditRecord, name: str) -> Any:
        return field_label(record.table, name) if record.table else self.FIELDS.get(name, name)


def _bid_in_words(stored: str) -> str:
    """Read a bid's record, which is its bank, series, nominal and rate with spaces between."""
    bank, series, nominal, rate = stored.split()
    figures = formats.nominal(Decimal(nominal)), formats.percent(Decimal(rate), 2)
    return " · ".join((bank, series, *figures))


class ChangeTable(AuditTable):
    """This table lists the rows that a request would change."""

    class Meta:
        exclude = ["at", "actor"]
        orderable = False
