"""The list of tenders, and one tender from its announcement to its end."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from calculations.money import ZERO, total
from calculations.notation import plain_number
from calculations.tenders import amount_down_to, demand
from deals import desk
from deals.core import formats, validators
from deals.core.form_fields import HourField, NumberField, TenorField
from deals.core.refusal import Refusal, Unaccepted
from deals.desk.tenders.announcing import OnATender
from deals.files.columns import Column, Output, sheet
from deals.files.documents import tenders as documents
from deals.files.downloads import download
from deals.files.kinds import BANK, COUNT, DAY, DEAL, FACILITY, NOMINAL, RATE, RUPIAH
from deals.files.words import badge_of, link
from deals.models import Approval, Bid, Event, Tender
from deals.models.inputs import TenderInputs
from deals.models.tenders import Method, TenderState
from deals.queries import tenders
from deals.reference.models import Bank, Facility, MadeBy
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE
from deals.web.confirming import send, showing_refusal, to_waiting_request
from deals.web.demand import awards_context
from deals.web.forms.actions import ReasonForm, nominal_field, rate_field
from deals.web.forms.proposal import DescribedSelect, terms_made_by
from deals.web.frame import DeskRequest
from deals.web.joint_requests import allotment_context
from deals.web.listing import Listing, choice, row_choice
from deals.web.reporting import export, wants_sheet


class TenderList(Listing):
    default_period = "365d"
    first_fields = ("state", "facility", "period")

    state = choice(_("State"), TenderState.choices)
    facility = row_choice(_("Facility"), Facility.objects.all(), "code")


TENDERS = (
    Column("tender", _("Tender"), value=str, shows=link, sort=("id",)),
    Column("facility", _("Facility"), FACILITY, sort=("facility.name",)),
    Column("state"),
    Column(
        "method",
        under="facility",
        shows=lambda x: f"{formats.tenor(x.tenor)} · {x.get_method_display()}",
    ),
    Column("tenor"),
    Column("rate", "", RATE),
    Column("target", "", NOMINAL),
    Column("date", _("Trade date"), DAY, before="facility", sort=("date",)),
    Column("value_date", "", DAY),
    Column("maturity_date", "", DAY),
    Column("bid_count", "", COUNT),
    Column("total_bid", _("Total bid"), NOMINAL),
    Column("total_allotted", _("Total allotted"), NOMINAL),
    Column("stop_out_rate", "", RATE),
    Column("average_rate", _("Average rate"), RATE),
    Column("standing", _("State"), shows=badge_of("state"), sort=("state",), only=Output.PEOPLE),
)


AWARDS = (
    Column("bank", "", BANK, "bid.bank"),
    Column("series", value="bid.security.series"),
    Column("nominal", "", NOMINAL, lambda x: ZERO if x.bid.struck_for else x.bid.nominal),
    Column("rate", "", RATE, "bid.rate"),
    Column("allotted", "", NOMINAL),
    Column("first_leg", "", RUPIAH),
    Column("deal", "", DEAL, "deal_number"),
    Column("struck_for", value="bid.struck_for"),
    Column("called_off", value="called_off.ending"),
    Column("replaced_by", value="replacement"),
    Column("nominal_as_bid", "", NOMINAL, "bid.nominal"),
)


def tender_list(request: DeskRequest) -> HttpResponseBase:
    listing = TenderList(request, tenders.all_tenders(), TENDERS)
    if listing.wants_sheet:
        return listing.export(_("Tenders"), "tenders")
    return render(request, "tenders/list.html", listing.context())


def tender_page(request: DeskRequest, number: int) -> HttpResponseBase:
    tender = get_object_or_404(tenders.all_tenders(), pk=number)
    rows = tenders.awards(tender)
    if wants_sheet(request):
        return export(request, sheet(_("Bids"), AWARDS, rows), f"{tender}-bids")
    context: dict[str, Any] = awards_context(rows) | {
        "tender": tender,
        "approval": tenders.waiting_allotment(tender),
        "steps": tender.ended_by.steps if tender.ended_by else [],
    }
    return render(request, "tenders/tender.html", context)


def document(request: DeskRequest, number: int, name: str, code: str = "") -> HttpResponseBase:
    tender = get_object_or_404(Tender, pk=number)
    try:
        if code:
            letter = documents.winners_result_pdf(tender, get_object_or_404(Bank, code=code))
            return download(f"{tender}-{code}.pdf", [letter])
        if name == "winners.zip":
            return download(f"{tender}-{name}", documents.winners_zip(tender))
        make = documents.public_result_pdf if name == "result.pdf" else documents.announcement_pdf
        return download(f"{tender}-{name}", [make(tender)])
    except Refusal as refusal:
        raise Http404(refusal.message) from None


class AnnouncementForm(forms.Form):
    facility = forms.ChoiceField(label=_("Facility"))
    tenor = TenorField(label=_("Tenor"), initial="7D", help_text=_("Such as 7D or 1M."))
    method = forms.ChoiceField(label=_("Method"), choices=Method.choices[::-1])
    rate = rate_field(
        _("Rate, % a year"),
        PLAUSIBLE_REPO_RATE,
        required=False,
        help_text=_("Only for a fixed rate."),
    )
    target = nominal_field(label=_("Target"), required=False, help_text=_("Optional."))
    opens_at = HourField(
        label=_("Bids from"), required=False, help_text=_("Leave empty for the facility's hours.")
    )
    closes_at = HourField(
        label=_("Bids until"), required=False, help_text=_("In Jakarta, such as 16:00.")
    )
    value_lag_days = forms.TypedChoiceField(
        label=_("Value date"),
        coerce=int,
        choices=[(0, _("Today")), (1, _("The next business day"))],
    )

    def __init__(self, data: Any = None, *, today: date) -> None:
        super().__init__(data)
        offered = terms_made_by(MadeBy.TENDER, on=today)
        self.facilities = [(x.facility.code, x.facility.name_and_year) for x in offered]
        self.fields["facility"].choices = self.facilities  # type: ignore[attr-defined]


def announce(request: DeskRequest) -> HttpResponse:
    form = AnnouncementForm(request.POST or None, today=request.frame.today)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            event = send(request, desk.Announcement(**form.cleaned_data))
        except Refusal as refusal:
            context["problem"] = refusal
            if isinstance(refusal, Unaccepted):
                context["warnings"] = refusal.warnings
        else:
            assert isinstance(event, Event)
            messages.success(request, _("The tender is announced. Send out its notice."))
            return redirect("tender", event.inputs_as(TenderInputs).tender)
    return render(request, "tenders/announce.html", context)


def strike_out(request: DeskRequest, number: int, bid: int) -> HttpResponse:
    struck = get_object_or_404(Bid, pk=bid, tender=number)
    about = {"verb": _("Strike out the bid"), "done": _("The bid is struck out.")}
    instruction = partial(desk.StrikeOut, bid=bid)
    return _with_reason(request, struck.tender, instruction, subject=struck, **about)


def cancel(request: DeskRequest, number: int) -> HttpResponse:
    tender = get_object_or_404(Tender, pk=number)
    about = {"verb": _("Cancel the tender"), "done": _("The tender is cancelled.")}
    return _with_reason(request, tender, desk.Cancellation, **about)


def _with_reason(
    request: DeskRequest, tender: Tender, instruction: Callable[..., OnATender], **context: Any
) -> HttpResponse:
    form = ReasonForm(request.POST or None)
    if form.is_valid():
        with showing_refusal(context):
            send(request, instruction(tender=tender.pk, **form.cleaned_data))
            messages.success(request, context["done"])
            return redirect(tender)
    context |= {"tender": tender, "form": form}
    return render(request, "tenders/reason.html", context)


class AmountForm(forms.Form):
    amount = NumberField(label=_("Nominal to allot"), validators=[validators.within_amount_limit])


class StopOutForm(forms.Form):
    stop_out = forms.TypedChoiceField(
        label=_("Or every bid down to"), coerce=Decimal, widget=DescribedSelect
    )

    def __init__(self, data: Any, amounts: Mapping[Decimal, Decimal]) -> None:
        """`amounts` has the nominal that is bid at each rate or above."""
        super().__init__(data)
        field: Any = self.fields["stop_out"]
        field.choices = [("", ""), *((f"{x:f}", formats.percent(x, 2)) for x in amounts)]
        field.widget.option_attrs = {
            f"{rate:f}": {"data-amount": formats.number(amount)} for rate, amount in amounts.items()
        }


def allot(request: DeskRequest, number: int) -> HttpResponse:
    """The amount is as typed, or the target, or all that was bid."""
    tender = get_object_or_404(Tender, pk=number)
    is_asking = request.method == "POST" and request.POST.get("step") != "show"
    offers = [bid.offer for bid in tender.bids.filter(struck_for="")]
    amounts = {rate: amount_down_to(offers, rate) for rate in demand(offers)}
    given = request.POST or request.typed or request.GET
    amount: Any = given.get("amount", tender.target or total(x.nominal for x in offers))
    # A stop-out rate changes it only on its way to being shown, so a request holds what was typed.
    if (chosen := StopOutForm(given, amounts)).is_valid() and not (request.typed or is_asking):
        amount = amounts[chosen.cleaned_data["stop_out"]]
    form = AmountForm({"amount": amount})
    context = {"tender": tender, "form": form, "stop_out": StopOutForm(None, amounts)}
    if form.is_valid():
        instruction = desk.Allotting(tender=number, amount=form.cleaned_data["amount"])
        context["seen_for"] = amount = plain_number(instruction.amount)
        if is_asking:
            # The figures on the page vouch for their own amount only. The box may be ahead of them.
            is_shown = request.POST.get("seen_for", amount) == amount
            seen = request.POST.get("seen") if is_shown else None
            with showing_refusal(context):
                sent = send(request, instruction, seen=seen)
                if isinstance(sent, Approval):
                    return to_waiting_request(request, sent)
                return redirect(tender)
        with showing_refusal(context):
            context["plan"] = plan = instruction.plan()
            context |= allotment_context(tender, plan.preview())
    is_live = "HX-Request" in request.headers
    return render(request, f"tenders/{'allotment' if is_live else 'allot'}.html", context)
