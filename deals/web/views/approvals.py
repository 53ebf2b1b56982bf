"""Four eyes: the queue, and deciding one request."""

import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from typing import Any

from django.apps import apps
from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from deals import desk
from deals.core.form_fields import NumberField
from deals.core.progress import Progress, Update, progress_page, watch
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import stored_instruction
from deals.desk.machinery.approvals import AGAIN, dismiss, may_decide, may_reject, replan
from deals.desk.tables.people import DAILY_TABLES, objection_to
from deals.files.columns import Column
from deals.files.kinds import BANK, DAY, DEAL, MOMENT, RUPIAH, TEXT
from deals.files.words import Small, Words, badge_of, deal_link, link
from deals.models import Action, Approval, ApprovalStatus, OpenRejection
from deals.models.approvals import Preview
from deals.queries.waiting import waiting_requests
from deals.reference.changes import redone
from deals.reference.models import Facility, Security
from deals.staff import resets
from deals.staff.models import Credential, Reset, User
from deals.web import unsent
from deals.web.acts import ShownPlan
from deals.web.answers import answer, changes_in_words, in_words
from deals.web.confirming import remind_of_notice, request_key, showing_refusal, tick
from deals.web.forms.actions import ReasonForm
from deals.web.forms.corrections import adjustment_values, agreed_values, values_of
from deals.web.forms.proposal import lot_values
from deals.web.frame import DeskRequest
from deals.web.joint_requests import JOINT_REQUESTS
from deals.web.listing import Listing, bank_choice, choice, row_choice
from deals.web.views.audit import asked_changes

REQUESTS = Approval.objects.select_related("bank", "tender", "maker", "decided_by")
BOOKED_WITHOUT_PROGRESS = 100


class ApprovalList(Listing):
    first_fields = ("status", "bank", "action", "period")

    status = choice(_("Status"), ApprovalStatus.choices)
    bank = bank_choice()
    action = choice(_("Action"), Action.choices)
    maker = row_choice(_("Asked by"), User.objects.all(), "username")


def _request(row: Approval) -> Words:
    about = deal_link(row.deal_id) or (link(row.tender) if row.tender else None)
    return [in_words(row), Small([row.get_action_display(), about])]


APPROVALS = (
    Column("request", _("Request"), value=str, shows=link, sort=("id",)),
    Column("date", _("Business date"), DAY, before="status", sort=("date",)),
    Column("action", _("Action"), TEXT, shows=_request, sort=("action",)),
    Column("bank", _("Bank"), BANK, sort=("bank.name",)),
    Column("deal", "", DEAL, "deal_id"),
    Column("worth", _("Worth"), RUPIAH, sort=("worth",)),
    Column("asked_by", _("Asked by"), value="maker", sort=("maker.username",)),
    Column("asked_at", "", MOMENT, "made_at"),
    Column("status", _("Status"), shows=badge_of("status"), sort=("status",)),
    Column("decided_by", under="status"),
    Column("decided_at", "", MOMENT),
    Column("reason"),
)


def approval_list(request: DeskRequest) -> HttpResponseBase:
    waiting_first = Case(When(status=ApprovalStatus.WAITING, then=0), default=1)
    listing = ApprovalList(request, REQUESTS.order_by(waiting_first, "-id"), APPROVALS)
    if listing.wants_sheet:
        listing.table.rows = listing.table.rows.defer("instruction", "preview")
        return listing.export(_("Approvals"), "approvals")
    return render(request, "approvals/list.html", listing.context())


def approval_page(request: DeskRequest, number: int) -> HttpResponseBase:
    approval = get_object_or_404(REQUESTS, pk=number)
    decision = request.POST.get("decision")
    form = ReasonForm(request.POST or None, required=decision == "reject")
    form.fields["reason"].label = _("Reason for rejecting it")
    context: dict[str, Any] = {"approval": approval, "form": form}
    context["may_reject"] = may_reject(approval, request.user)
    if form.is_valid():
        with showing_refusal(context):
            return _decide(request, approval, decision, form.cleaned_data["reason"])
    context["handover"] = _handover(request, approval)
    preview = approval.seen
    if approval.is_waiting:
        try:
            plan = replan(approval)
            # Its steps are those that its maker saw, but the balances around them may have moved.
            context |= {"warnings": plan.warnings, "notes": plan.notes, "is_current": True}
            context["reason_to_wait"] = plan.reason_to_wait if isinstance(plan, desk.Plan) else ""
            preview = plan.preview()
            if context["may_reject"] and (objection := objection_to(request.user, approval)):
                raise objection
        except Refusal as refusal:
            context |= {"problem": refusal, "is_stale": True}
    else:
        context["next"] = _next_to_decide(request.user, after=approval)
        context["is_undismissed"] = OpenRejection.objects.filter(request=approval).exists()
    return render(request, "approvals/approval.html", context | _shown(request, approval, preview))


def _next_to_decide(user: User, *, after: Approval) -> Approval | None:
    """Return the next request in the queue that this user may decide, going round at its end."""
    waiting = waiting_requests().select_related("maker").defer("instruction", "preview")
    queue = [x for x in waiting if may_decide(x, user)]
    return min(queue, key=lambda x: (x.pk < after.pk, x.pk), default=None)


def _shown(request: DeskRequest, approval: Approval, planned: Preview) -> dict[str, Any]:
    if joint := JOINT_REQUESTS.get(approval.action):
        return {"joint": joint} | joint.context(request, approval, planned)
    if approval.bank:
        preview = ShownPlan(planned, approval.bank)
        return {"preview": preview, "answer": answer(approval.action, preview)}
    table = asked_changes(planned.changes).paged(request)
    return {"table": table, "answer": changes_in_words(planned.changes)}


def try_again(request: DeskRequest, number: int) -> HttpResponse:
    url, values = form_for(get_object_or_404(REQUESTS, pk=number, maker=request.user))
    if values:
        url += f"{'&' if '?' in url else '?'}{AGAIN}={number}"
    unsent.keep(request, url, values)
    return redirect(url)


def _decide(
    request: DeskRequest, approval: Approval, decision: str | None, reason: str
) -> HttpResponseBase:
    booked = None
    by, key = request.user, request_key(request, [approval.pk, decision, reason])
    match decision:
        case "approve":
            approve = partial(desk.approve, approval, by=by, key=key, accepted=tick(request))
            joint = JOINT_REQUESTS.get(approval.action)
            if joint and joint.size(approval) > BOOKED_WITHOUT_PROGRESS:
                updates = _approving(approval, lambda tell: approve(progress=tell))
                title = f"{approval}: {approval.get_action_display()}"
                back = approval.get_absolute_url()
                return progress_page(request, updates, title=title, back=back)
            booked = approve().event
            message = _("%(request)s is approved and booked.")
        case "reject":
            desk.reject(approval, by=by, reason=reason, key=key)
            message = _("%(request)s is rejected. Nothing was booked.")
        case "take-back":
            desk.take_back(approval, by=by, key=key)
            message = _("%(request)s is taken back. Nothing was booked.")
        case "dismiss":
            dismiss(approval.pk, by=by)
            return redirect("today")
        case _:
            raise Refusal("invalid", gettext("Choose one of the buttons."))
    messages.success(request, message % {"request": approval})
    if booked:
        remind_of_notice(request, booked)
    return redirect(approval)


def _approving(approval: Approval, approve: Callable[[Progress], object]) -> Iterator[Update]:
    joint = JOINT_REQUESTS[approval.action]
    total = joint.size(approval)
    yield from (Update.so_far(joint.so_far, done, total) for done in watch(approve))
    message = _("%(request)s is approved and booked.") % {"request": approval}
    yield Update(message, result=(approval.tender or approval).get_absolute_url())


def _handover(request: DeskRequest, approval: Approval) -> dict[str, Any] | None:
    """Return what this viewer of a reset may pass on to its user: never both secrets."""
    changes = approval.instruction["changes"] if approval.is_table_change else []
    asked = next((x["after"] for x in changes if x["table"] == Reset._meta.label_lower), None)
    if not asked:
        return None
    expires_at = approval.made_at + resets.LIFETIME
    shown = {"user": User.objects.get(pk=asked["user_id"]), "expires_at": expires_at}
    if asked["credential"] != Credential.PASSWORD:
        return shown
    reset = resets.open_resets().filter(request_number=approval.pk).first()
    is_live = bool(reset) or (approval.is_waiting and timezone.now() < expires_at)
    if is_live and request.user == approval.maker:
        shown["code"] = resets.code_for(approval.pk, expires_at=expires_at)
    elif reset and request.user == reset.approved_by:
        # A browser keeps what follows the # to itself, so no proxy can log the token.
        address = f"{reverse('new-password')}#link={resets.link_token(reset)}"
        shown["link"] = request.build_absolute_uri(address)
    return shown | {"is_password": True, "is_live": is_live}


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
        if isinstance(asked, desk.Reversal):
            url = reverse("replace-entry", args=[asked.bank, asked.entry])
        else:
            url = reverse(f"replace-{asked.sanction}", args=[asked.bank, asked.number])
        return url, values_of(asked.instead) | {"reason": asked.reason}
    match asked:
        case desk.Proposal() | desk.LeftOutDeal() | desk.Amendment():
            values |= lot_values(asked.securities)
        case desk.Rebooking():
            assert approval.deal
            stated = values.pop("stated", None)
            values = agreed_values(approval.deal, asked.securities, stated) | values
        case desk.Adjustment():
            values = adjustment_values(asked)
    page = next(x for x in asked.pages if x.fixed.items() <= dict(asked).items())
    names = re.findall(r":(\w+)>", page.path)
    return reverse(page.name, args=[getattr(asked, name) for name in names]), values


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
        names = (row.get("currency") or series[row["security_id"]] for row in rows)
        values = (Decimal(row.get("price") or row["selling_rate"]) for row in rows)
        typed = dict(zip(names, values, strict=True))
        return f"{reverse('admin:reference_price_day')}?date={rows[0]['date']}", typed
    model = apps.get_model(first["table"])
    fields = [(model._meta.get_field(name), value) for name, value in redone(first).items()]
    url = reverse(f"{table}_change", args=[first["id"]]) if first["id"] else reverse(f"{table}_add")
    return url, {field.name: field.to_python(value) for field, value in fields}
