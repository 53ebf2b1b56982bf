"""The step that every action shares: show the plan, then commit exactly what was shown."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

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
from deals.desk.machinery.approvals import AGAIN, dismiss_named
from deals.models import Action, Approval, Event
from deals.models.actions import TRAITS
from deals.queries.waiting import receipt_key, result_of_form
from deals.web.acts import ShownPlan
from deals.web.answers import answer
from deals.web.frame import DeskRequest


class OfferedAction(NamedTuple):
    action: Action
    verb: Any
    style: str


def offered(action: Action, *, is_early: bool = False) -> OfferedAction:
    traits = TRAITS[action]
    verb = (is_early and traits.early_verb) or traits.verb
    # An amendment needs a reason too, but destroys nothing.
    if traits.needs_reason and not (traits.is_correction or action == Action.AMEND):
        return OfferedAction(action, verb, "danger")
    return OfferedAction(action, verb, "quiet" if is_early else "primary")


def request_key(request: DeskRequest, content: object) -> str:
    """Derive the key that makes a form sent twice one request, unless its content changed."""
    return receipt_key(request.frame.key, content)


def tick(request: HttpRequest) -> str:
    return request.POST.get("accept_warnings", "")


@contextmanager
def showing_refusal(context: dict[str, Any]) -> Iterator[None]:
    """A refusal ends the block, and becomes the page's `problem`."""
    try:
        yield
    except Refusal as refusal:
        context["problem"] = refusal


def plan_context(request: DeskRequest, instruction: desk.Instruction) -> dict[str, Any]:
    try:
        plan = desk.plan(instruction, by=request.user)
    except Refusal as refusal:
        return {"refusal": refusal}
    preview = ShownPlan(plan.preview(), plan.bank)
    return {"plan": plan, "preview": preview, "answer": answer(instruction.action, preview)}


def fill_then_confirm(
    request: DeskRequest,
    name: str,
    form: forms.Form,
    instruction: Callable[[], desk.Instruction],
    **context: Any,
) -> HttpResponse:
    """Serve a form and then its confirmation at one address.

    The templates `actions/NAME.html` and `actions/NAME_confirm.html` replace the usual ones.
    """
    step = request.POST.get("step")
    if form.is_valid() and step != "edit":
        if step == "confirm":
            with showing_refusal(context):
                return commit_confirmed(request, instruction())
        context |= plan_context(request, instruction())
        if "plan" in context:
            templates = [f"actions/{name}_confirm.html", "deals/confirm.html"]
            return render(request, templates, context | {"typed": form})
        context["problem"] = context["refusal"]
    return render(request, [f"actions/{name}.html", "actions/form.html"], context | {"form": form})


def send(request: DeskRequest, instruction: Declared, **options: Any) -> Event | Approval:
    """Commit an instruction with its form's key and tick. Raises Refusal."""
    key = request_key(request, instruction.model_dump_json())
    return desk.commit(instruction, by=request.user, key=key, accepted=tick(request), **options)


def commit_confirmed(
    request: DeskRequest, instruction: desk.Instruction, *, remarks: Sequence[str] = ()
) -> HttpResponse:
    """Commit the instruction and redirect to its result. Raises Refusal."""
    own = request_key(request, instruction.model_dump_json())
    if result_of_form(request.user, request.frame.key, but=own):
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
    is_from_today = request.GET.get("back") == "today"
    return redirect("today" if is_from_today else result.deal or result.bank or "today")


def _what_was_done(event: Event) -> str:
    """Say what was asked for, and name the other leg where a rollover's two settled net."""
    legs = event.with_its_plan().filter(action__in=(Action.FIRST_LEG, Action.SECOND_LEG))
    others = legs.exclude(deal=event.deal).select_related("deal") if event.deal else ()
    return " ".join(TRAITS[x.action].done % {"deal": x.deal} for x in (event, *others))


def remind_of_notice(request: HttpRequest, event: Event) -> None:
    """Link to the letter that tells a bank of a sale or a failure, which is easy to forget."""
    is_ending = event.action in (Action.SELL_OUTRIGHT, Action.FAIL_FIRST_LEG)
    if is_ending and event.deal and event.deal.has_notice:
        words = _("Send %(bank)s its notice of %(deal)s.")
        words %= {"bank": event.bank, "deal": event.deal}
        url = reverse("notice", args=[event.deal_id])
        reminder = format_html('{} <a href="{}">{}</a>', words, url, _("Notice (PDF)"))
        messages.warning(request, reminder)


def now_waits(approval: Approval) -> str:
    message = _("Request %(request)s now waits for a supervisor. Nothing is booked until then.")
    return message % {"request": approval}


def to_waiting_request(request: HttpRequest, approval: Approval) -> HttpResponse:
    messages.info(request, now_waits(approval))
    return redirect(approval)
