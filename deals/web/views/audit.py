"""The audit trail, with each change in words."""

import json
import re
from dataclasses import replace
from datetime import date, datetime, time
from decimal import Decimal
from functools import partial
from types import SimpleNamespace
from typing import Any

from django.apps import apps
from django.db.models import Q
from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter

from calculations.labels import LABELS
from calculations.securities import canonical_series
from deals.core import formats
from deals.core.clock import jakarta_date
from deals.files.columns import Column
from deals.files.kinds import DEAL, MOMENT, TEXT
from deals.files.words import Small, Styled, Words, badge, link
from deals.models import Action, Approval, ApprovalStatus, Ending, Verdict
from deals.models.actions import TRAITS
from deals.models.inputs import ADJUSTMENTS
from deals.models.tenders import Method
from deals.queries.search import by_reference, deal_number
from deals.queries.table_changes import request_of, requests_in, trail
from deals.queries.wording import STATES, field_label, is_set_by_the_desk, named_by, value_in_words
from deals.reference.doubts import MarketMove
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind, AuditRecord, User
from deals.web.frame import DeskRequest
from deals.web.grid import Grid
from deals.web.listing import Listing, Rows, choice, row_choice

ISO_DATE = re.compile("[0-9]{4}-[0-9]{2}-[0-9]{2}")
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


class AuditList(Listing):
    default_period = "7d"
    first_fields = ("q", "kind", "actor", "period")

    q = CharFilter(label=_("Search"), method="matching", max_length=100)
    kind = choice(_("Kind"), AuditKind.choices)
    actor = row_choice(_("Who"), User.objects.all(), "username")

    @property
    def today(self) -> date:
        return jakarta_date()

    def from_day(self, rows: Rows, _name: str, day: date) -> Rows:
        return rows.filter(at__gte=timezone.make_aware(datetime.combine(day, time.min)))

    def to_day(self, rows: Rows, _name: str, day: date) -> Rows:
        return rows.filter(at__lte=timezone.make_aware(datetime.combine(day, time.max)))

    def matching(self, records: Rows, _name: str, text: str) -> Rows:
        if text[0] in "Rr" and (number := deal_number(text)):
            return records.filter(deal_number=number)
        tables, fields = named_by(text)
        found = Q(subject__icontains=text) | Q(note__icontains=text) | Q(table__in=tables)
        if (series := canonical_series(text)) != text.upper() and series[-1:].isdecimal():
            found |= Q(subject__icontains=series)
        if isinstance(request := by_reference(text), Approval):
            found |= Q(subject__startswith=str(request)) | Q(event_number=request.event_id or 0)
        # Changes are stored as JSON, where SQLite escapes all but ASCII and PostgreSQL does not.
        for is_ascii in (True, False):
            found |= Q(changes__icontains=json.dumps(text, ensure_ascii=is_ascii)[1:-1])
        for name in fields:
            found |= Q(kind=AuditKind.TABLE, changes__icontains=f'["{name}",')
        return records.filter(found)


def audit_trail(request: DeskRequest) -> HttpResponseBase:
    requests: dict[int, Approval] = {}
    listing = AuditList(request, trail(), audit_columns(requests))
    if listing.wants_sheet:
        return listing.export(_("Audit trail"), "audit-trail")
    context = listing.context()
    requests |= requests_in(listing.table.shown)
    return render(request, "supervision/audit.html", context)


def audit_columns(requests: dict[int, Approval]) -> list[Column]:
    """The records come from `trail`. `requests` holds those that the page's records asked for."""
    return [
        Column("at", _("When"), MOMENT, sort=("id",)),
        Column("user", _("Who"), value="actor.username", shows=_actor, sort=("actor.username",)),
        Column("kind"),
        *(
            replace(x, shows=partial(_outcome_or_changes, requests)) if x.key == "changes" else x
            for x in CHANGES
        ),
        Column("via", value=lambda x: "shell" * x.from_shell),
        Column("approved_by"),
        Column("request", value=lambda x: x.request_number and Approval(pk=x.request_number)),
    ]


def _actor(record: Any) -> Words:
    if record.request_number:
        approver = _("approved by %(approver)s") % {"approver": record.approved_by}
        return [record.actor, Small([approver, "·", link(Approval(pk=record.request_number))])]
    if not record.from_shell:
        return record.actor or "–"
    name = _("as %(user)s") % {"user": record.actor} if record.actor else ""
    return [_("The server's shell"), Small(name)]


def _outcome_or_changes(requests: dict[int, Approval], record: AuditRecord) -> Words:
    """The record of a request says how that request stands now, and not that it once waited."""
    if record.action == AuditAction.REQUESTED and (request := requests.get(request_of(record))):
        return [badge(request.status, request.get_status_display()), request.decided_by]
    return _changes(record)


def _action(record: AuditRecord) -> Words:
    return ACTIONS.get(record.action, record.action)


def _table(record: AuditRecord) -> Words:
    return record.table and capfirst(apps.get_model(record.table)._meta.verbose_name)


def _subject(record: AuditRecord) -> Words:
    subject = record.subject
    if record.deal_number:
        return Styled(subject, "", reverse("deal", args=[record.deal_number]))
    if record.kind == AuditKind.APPROVAL:
        return Styled(subject, "", reverse("approval", args=[request_of(record)]))
    pages: dict[str, str] = {AuditKind.TENDER: "tender", AuditKind.RECONCILING: "reconciliation"}
    if page := pages.get(record.kind):
        return Styled(subject, "reference", reverse(page, args=[int(subject[1:])]))
    return subject


def _stored_changes(record: AuditRecord) -> str:
    return "\n".join(f"{name}: {before} → {after}" for name, before, after in record.changes)


def _changes(record: AuditRecord) -> str:
    rows = []
    for name, *values in record.changes:
        if record.table and is_set_by_the_desk(record.table, name):
            continue
        label = field_label(record.table, name) if record.table else FIELDS.get(name, name)
        before, after = (_value(record, name, x) for x in values)
        was = format_html("<del>{}</del> → ", before) if before else ""
        rows.append((label, was, after or "–"))
    return format_html_join("", '<div class="change"><span>{}:</span> {}{}</div>', rows)


def _value(record: AuditRecord, name: str, text: str) -> Any:
    if record.table:
        return value_in_words(record.table, name, text)
    if name.endswith("date") or name.startswith(("reprimand_", "suspensions_")):
        return ISO_DATE.sub(lambda day: formats.day(date.fromisoformat(day[0])), text)
    if text and name == "bid":
        return _bid_in_words(text)
    if text and name in NUMBERS:
        return formats.number(Decimal(text))
    if text in ("True", "False") and name != "ssi":
        return _("Yes") if text == "True" else _("No")
    return WORDS.get(name, {}).get(text, text)


def _bid_in_words(stored: str) -> str:
    """Read a bid's record, which is its bank, series, nominal and rate with spaces between."""
    bank, series, nominal, rate = stored.split()
    figures = formats.nominal(Decimal(nominal)), formats.percent(Decimal(rate), 2)
    return " · ".join((bank, series, *figures))


CHANGES = (
    Column("action", _("What"), shows=_action, sort=("kind", "action")),
    Column("table", shows=_table, under="action"),
    Column("subject", _("Subject"), TEXT, shows=_subject),
    Column("deal", "", DEAL, "deal_number"),
    Column("changes", _("Before and after"), TEXT, _stored_changes, _changes),
    Column("note", under="subject"),
)
"""A request lists the rows that it would change in these columns alone."""


def _last(change: Any) -> Words:
    if not change.last:
        return None
    value, day = change.last
    return [formats.number(Decimal(value)), Small(formats.day(date.fromisoformat(day)))]


def _move(change: Any) -> Words:
    if not change.move:
        return None
    move = MarketMove(Decimal(change.move[0]), *change.move[1:])
    return [badge("warning", _("Far")) if move.is_far else None, str(move)]


def asked_changes(changes: list[dict[str, Any]]) -> Grid:
    blank = {"deal_number": None, "kind": "", "note": "", "last": None, "move": None}
    moves = (
        Column("last", _("Last value"), shows=_last, look="numeric"),
        Column("move", _("Move"), shows=_move, look="numeric"),
    )
    columns = [*CHANGES, *(moves if any("move" in x for x in changes) else ())]
    return Grid(columns, [SimpleNamespace(**blank | x) for x in changes])
