"""What a request for approval asks, in one line for a list."""

from typing import Any

from django.apps import apps
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from deals.core import formats
from deals.models import Approval
from deals.queries.row_words import field_label, value_in_words
from deals.staff.audit import AuditAction
from deals.staff.models import AuditRecord, Credential, Reset
from deals.web.acts import shown_preview
from deals.web.answers import answer, table_answer
from deals.web.joint_requests import JOINT_REQUESTS

MOST_NAMED = 3
LONGEST_VALUE = 60


def in_words(approval: Approval) -> str:
    if joint := JOINT_REQUESTS.get(approval.action):
        return joint.in_words(approval)
    if approval.bank:
        return answer(approval.action, approval.bank, shown_preview(approval.seen))
    return changes_in_words(approval.seen.changes)


def changes_in_words(changes: list[dict[str, Any]]) -> str:
    if len(changes) == 1 or changes[-1]["table"] == Reset._meta.label_lower:
        return " ".join(map(_one_row, changes))
    counts = table_answer([AuditRecord(action=x["action"], table=x["table"]) for x in changes])
    rows = formats.some([f"“{x['subject']}”" for x in changes], MOST_NAMED)
    return f"{counts} {rows}."


def _one_row(change: dict[str, Any]) -> str:
    table, subject = change["table"], change["subject"]
    if table == Reset._meta.label_lower:
        return _reset(change)
    sentences: dict[str, str] = {
        AuditAction.ADDED: _("Add the %(table)s “%(row)s”."),
        AuditAction.CHANGED: _("Change the %(table)s “%(row)s”."),
        AuditAction.DELETED: _("Delete the %(table)s “%(row)s”."),
    }
    named = {"table": apps.get_model(table)._meta.verbose_name, "row": subject}
    details = []
    for name, *values in change["changes"] if change["action"] != AuditAction.DELETED else ():
        was, now = (Truncator(value_in_words(table, name, x)).chars(LONGEST_VALUE) for x in values)
        # A new row's title already gives its date and its series.
        is_in_title = name == "date" or (not was and now in subject and not now[:1].isdigit())
        if change["action"] == AuditAction.CHANGED or not is_in_title:
            shown = f"{was} → {now or '–'}" if was else now
            details.append(f"{field_label(table, name)}: {shown}")
    listed = f" {formats.some(details, MOST_NAMED)}." if details else ""
    return sentences[change["action"]] % named + listed


def _reset(change: dict[str, Any]) -> str:
    asked = {name: value for name, _before, value in change["changes"]}
    if asked["credential"] == Credential.PASSWORD:
        return _("Let %(user)s choose a new password.") % asked
    return _("Remove the authenticator app of %(user)s.") % asked
