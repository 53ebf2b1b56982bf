"""The step that every action shares: show the plan, then commit exactly what was shown."""

import secrets
from collections.abc import Callable, Sequence
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _

from deals import desk
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import Declared
from deals.desk.machinery.rejections import AGAIN, dismiss_named
from deals.models import Action, Approval, Event
from deals.models.actions import TRAITS
from deals.queries.sent_forms import receipt_key, result_of_form
from deals.web.acts import shown_preview
from deals.web.answers import answer
from deals.web.request import DeskRequest


def form_key(request: DeskRequest) -> str:
    """Return the form's random key, which is drawn once and passed through each of its steps."""
    return (request.POST or request.typed).get("key") or secrets.token_urlsafe(16)


def request_key(request: DeskRequest, content: object) -> str:
    """Derive the key that makes a form sent twice one request, unless its content changed."""
    return receipt_key(form_key(request), content)


def plan_context(request: DeskRequest, instruction: desk.Instruction) -> dict[str, Any]:
    try:
        plan = desk.plan(instruction, by=request.user)
    except Refusal as refusal:
        return {"refusal": refusal}
    preview = shown_preview(plan.preview())
    return {
        "plan": plan,
        "preview": preview,
        "answer": answer(instruction.action, plan.bank, preview),
    }


def fill_then_confirm(
    request: DeskRequest,
    form: forms.Form,
    instruction: Callable[[], desk.Instruction],
    templates: tuple[Sequence[str], Sequence[str]],
    **context: Any,
) -> HttpResponse:
    """Serve a form and then its confirmation at one address. `templates` has one for each."""
    step = request.POST.get("step")
    context["key"] = form_key(request)
    if form.is_valid() and step != "edit":
        if step == "confirm":
            try:
                return commit_confirmed(request, instruction())
            except Refusal as refusal:
                context["problem"] = refusal
        context |= plan_context(request, instruction())
        if "plan" in context:
            return render(request, templates[1], context | {"typed": form})
        context["problem"] = context["refusal"]
    return render(request, templates[0], context | {"form": form})


def send(
    request: DeskRequest,
    instruction: Declared,
    *,
    seen: str | None = None,
    doubts: Sequence[str] = (),
    remarks: Sequence[str] = (),
) -> Event | Approval:
    """Commit an instruction with its form's key and tick. Raises Refusal."""
    key = request_key(request, instruction.model_dump_json())
    tick = request.POST.get("accept_warnings", "")
    return desk.commit(
        instruction,
        by=request.user,
        key=key,
        seen=seen,
        accepted=tick,
        doubts=doubts,
        remarks=remarks,
    )


def commit_confirmed(
    request: DeskRequest, instruction: desk.Instruction, *, remarks: Sequence[str] = ()
) -> HttpResponse:
    """Commit the instruction and redirect to its result. Raises Refusal."""
    own = request_key(request, instruction.model_dump_json())
    if result_of_form(request.user, form_key(request), but=own):
        # Whoever goes back and changes a form means to mend what it booked.
        raise Refusal("form_sent", _("Nothing was saved, since one form books only once."))
    result = send(request, instruction, seen=request.POST.get("seen", ""), remarks=remarks)
    dismiss_named(request.GET.get(AGAIN, ""), by=request.user)
    if isinstance(result, Approval):
        return to_waiting_request(request, result)
    if result.is_repeat:
        messages.info(request, _("This form had been sent already. Here is its result."))
    else:
        messages.success(request, _what_was_done(result))
    remind_of_notice(request, result)
    return _result_page(request, result)


def _what_was_done(event: Event) -> str:
    """Say what was asked for, and name the other leg where a rollover's two settled net."""
    legs = event.with_its_plan().filter(action__in=(Action.FIRST_LEG, Action.SECOND_LEG))
    others = legs.exclude(deal=event.deal).select_related("deal") if event.deal else ()
    return " ".join(TRAITS[x.action].done % {"deal": x.deal} for x in (event, *others))


def remind_of_notice(request: HttpRequest, event: Event) -> None:
    """Link to the letter that tells a bank of a sale or a failure, which is easy to forget."""
    is_ending = event.action in (Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG)
    if is_ending and event.deal and event.deal.has_notice:
        words = _("Send %(bank)s its notice of %(deal)s.") % {
            "bank": event.bank,
            "deal": event.deal,
        }
        url = reverse("notice", args=[event.deal_id])
        reminder = format_html('{} <a href="{}">{}</a>', words, url, _("Notice (PDF)"))
        messages.warning(request, reminder)


def to_waiting_request(request: HttpRequest, approval: Approval) -> HttpResponse:
    message = _("Request %(request)s now waits for a supervisor. Nothing is booked until then.")
    messages.info(request, message % {"request": approval})
    return redirect(approval)


def _result_page(request: HttpRequest, event: Event) -> HttpResponse:
    if request.GET.get("back") == "today":
        return redirect("today")
    return redirect(event.deal or event.bank or "today")
