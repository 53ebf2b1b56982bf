"""From a request that was not approved, back to the form that made it."""

import re
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.urls import reverse

from deals import desk
from deals.core.form_fields import NumberField
from deals.desk.drafting.declaring import stored_instruction
from deals.desk.tables.people import DAILY_TABLES
from deals.models import Approval
from deals.reference.changes import redone
from deals.reference.models import Facility, Security
from deals.staff.models import Credential, Reset
from deals.web.forms.corrections import adjustment_values, agreed_values, values_of
from deals.web.forms.proposal import lot_values
from deals.web.joint_requests import JOINT_REQUESTS


def form_for(approval: Approval) -> tuple[str, dict[str, Any]]:
    """Return the address of the form that made a request, and the values to fill it in with."""
    if joint := JOINT_REQUESTS.get(approval.action):
        return joint.form_url(approval), {}
    url, values = (_of_a_table if approval.is_table_change else _of_a_bank)(approval)
    return url, {name: NumberField().prepare_value(value) for name, value in values.items()}


def _of_a_bank(approval: Approval) -> tuple[str, dict[str, Any]]:
    asked = stored_instruction(approval)
    assert isinstance(asked, desk.Instruction)
    values = {name: x for name, x in asked if x is not None and name != "securities"}
    if isinstance(asked, desk.Reversal | desk.Lift) and asked.instead:
        return _replacing_url(asked), values_of(asked.instead) | {"reason": asked.reason}
    match asked:
        case desk.Proposal() | desk.LeftOutDeal() | desk.Amendment():
            values |= lot_values(asked.securities)
        case desk.Rebooking():
            assert approval.deal
            values = (
                agreed_values(approval.deal, asked.securities, values.pop("stated", None)) | values
            )
        case desk.Adjustment():
            values = adjustment_values(asked)
    page = next(x for x in asked.pages if x.fixed.items() <= dict(asked).items())
    names = re.findall(r":(\w+)>", page.path)
    return reverse(page.name, args=[getattr(asked, name) for name in names]), values


def _replacing_url(asked: desk.Reversal | desk.Lift) -> str:
    if isinstance(asked, desk.Reversal):
        return reverse("replace-entry", args=[asked.bank, asked.entry])
    return reverse(f"replace-{asked.sanction}", args=[asked.bank, asked.number])


def _of_a_table(approval: Approval) -> tuple[str, dict[str, Any]]:
    instruction = approval.instruction
    changes = [x for x in instruction["changes"] if x["table"] != Reset._meta.label_lower]
    if not changes:
        reset = instruction["changes"][0]["after"]
        if reset["credential"] == Credential.PASSWORD:
            return reverse("admin:auth_user_password_change", args=[reset["user_id"]]), {}
        return reverse("admin:staff_user_changelist"), {}
    first, rows = changes[0], [change["after"] for change in changes]
    table = f"admin:{first['table'].replace('.', '_')}"
    is_daily_table = apps.get_model(first["table"]) in DAILY_TABLES
    if instruction["file"] or not all(rows):
        return reverse(f"{table}_{'import' if instruction['file'] else 'changelist'}"), {}
    if len(rows) > 1 and first["table"] == Facility._meta.label_lower:
        return reverse(f"{table}_choose"), {f"runs-{x['code']}": not x["closed_from"] for x in rows}
    # Otherwise only the day's grid changes several rows. It is the only form that an operator has.
    if len(rows) > 1 or (is_daily_table and not approval.maker.is_staff):
        series = dict(Security.objects.values_list("pk", "series"))
        typed = {
            row.get("currency") or series[row["security_id"]]: Decimal(
                row.get("price") or row["selling_rate"]
            )
            for row in rows
        }
        return f"{reverse('admin:reference_price_day')}?date={rows[0]['date']}", typed
    model = apps.get_model(first["table"])
    fields = [(model._meta.get_field(name), value) for name, value in redone(first).items()]
    url = reverse(f"{table}_change", args=[first["id"]]) if first["id"] else reverse(f"{table}_add")
    return url, {field.name: field.to_python(value) for field, value in fields}
