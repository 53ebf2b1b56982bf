import json
from datetime import date, datetime, time
from typing import Any

from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter

from calculations.securities import canonical_series
from deals.ledger.chart import AccountKind, EntryKind
from deals.models import Action, Approval, ApprovalStatus
from deals.models.tenders import TenderState
from deals.queries.row_words import named_by
from deals.queries.search import by_reference, deal_number
from deals.reference.models import Facility
from deals.staff.models import AuditKind, User
from deals.web.filters.base import DatedFilters, bank_choice, choice, row_choice

Rows = QuerySet[Any]


class ApprovalFilters(DatedFilters):
    first_fields = ("status", "bank", "action", "period")

    status = choice(_("Status"), ApprovalStatus.choices)
    bank = bank_choice()
    action = choice(_("Action"), Action.choices)
    maker = row_choice(_("Asked by"), User.objects.all(), "username")


class AuditFilters(DatedFilters):
    default_period = "7d"
    first_fields = ("q", "kind", "actor", "period")

    q = CharFilter(label=_("Search"), method="matching", max_length=100)
    kind = choice(_("Kind"), AuditKind.choices)
    actor = row_choice(_("Who"), User.objects.all(), "username")

    def on_or_after(self, day: date) -> Q:
        return Q(at__gte=timezone.make_aware(datetime.combine(day, time.min)))

    def on_or_before(self, day: date) -> Q:
        return Q(at__lte=timezone.make_aware(datetime.combine(day, time.max)))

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


class JournalFilters(DatedFilters):
    default_period = "7d"
    first_fields = ("bank", "account", "asset", "period")

    bank = bank_choice("account__bank")
    account = choice(_("Account"), AccountKind.choices, field_name="account__kind")
    asset = CharFilter(label=_("Currency or series"), method="of_asset", max_length=30)
    kind = choice(_("Kind"), EntryKind.choices, field_name="entry__kind")

    def of_asset(self, lines: Rows, _name: str, text: str) -> Rows:
        return lines.filter(account__asset=canonical_series(text))


class TenderFilters(DatedFilters):
    default_period = "365d"
    first_fields = ("state", "facility", "period")

    state = choice(_("State"), TenderState.choices)
    facility = row_choice(_("Facility"), Facility.objects.all(), "code")
