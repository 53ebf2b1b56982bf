"""A new deal: the form, its live preview, and the confirmation."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from calculations import Tenor
from calculations.money import IDR
from deals import desk
from deals.core.refusal import Refusal
from deals.desk.repos import rollovers
from deals.desk.repos.eligibility import settlement_dates
from deals.desk.repos.proposing import same_again
from deals.desk.repos.suggestions import suggest_collateral
from deals.files.bids import PastedBid, differences, match_bank, rate_difference, read_bid
from deals.files.tables.vocabulary import OnFile
from deals.ledger import balances
from deals.ledger.days import business_date
from deals.models import Deal
from deals.queries.positions import holdings
from deals.reference.lookups import Calendars, rate_in_force
from deals.reference.models import Bank, FacilityRate, FacilityTerms, MadeBy, Security
from deals.web.confirming import commit_confirmed, plan_context, showing_refusal
from deals.web.forms import proposal
from deals.web.frame import DeskRequest

FIELD_AT_FAULT = {
    **dict.fromkeys(("bank_suspended", "bank_in_arrears", "bank_blocked"), "bank"),
    "bank_not_eligible": "facility",
    **dict.fromkeys(("tenor_too_long", "missing_facility_rate"), "tenor"),
    **dict.fromkeys(("over_limit", "wrong_size", "amount_too_large"), "nominal_1"),
    **dict.fromkeys(("insufficient_holding", "not_covered"), "nominal_1"),
}


def new_deal(request: DeskRequest) -> HttpResponse:
    if request.method != "POST":
        # What was typed may be only the bid, which has a form of its own.
        is_typed = "bank" in request.typed
        values = request.typed.dict() if is_typed else _opening_values(request)
        return _form_page(request, values, focus="bank", bid=request.typed.get("bid", ""))
    return _next_step(request, request.POST.dict())


def roll_over(request: DeskRequest, number: int) -> HttpResponse:
    """Every step stays at this address, so the link to the old deal is never lost."""
    deal = get_object_or_404(Deal, pk=number)
    link = {"rolls_over": deal.pk}
    if request.method == "POST":
        return _next_step(request, request.POST.dict() | link)
    same = dict(same_again(deal)) | {"settle_first_leg": True} | proposal.lot_values(deal.lots)
    return _form_page(request, (request.typed.dict() or same) | link, focus="tenor")


@require_POST
def live_preview(request: DeskRequest) -> HttpResponse:
    return render(request, "proposals/preview.html", _preview(request, request.POST.dict()))


def _next_step(request: DeskRequest, typed: dict[str, Any]) -> HttpResponse:
    form = proposal.ProposalForm(typed, today=request.frame.today)
    match typed.get("step"):
        case "read-bid":
            bid = typed.get("bid", "")
            values, remarks = values_from_bid(bid, form.terms.values(), on=request.frame.today)
            return _form_page(request, values | {"pasted": bid}, remarks=remarks)
        case "add-security":
            field = f"series_{proposal.last_row(typed) + 1}"
            return _form_page(request, typed | {field: ""}, focus=field)
        case "suggest":
            return _suggest(request, form)
        case "edit":
            return _form_page(request, typed, focus="bank")
    return _review_or_book(request, form)


def _review_or_book(request: DeskRequest, form: proposal.ProposalForm) -> HttpResponse:
    if not form.is_valid():
        return _form_page(request, form.data, form=form, focus=next(iter(form.errors)))
    bid, words = form.data.get("pasted", ""), _("On the bank's bid: %(remark)s")
    remarks = [words % {"remark": x} for x in _remarks(form, bid).values()]
    context = {"typed": form, "bid": bid, "remarks": remarks}
    if form.data.get("step") == "confirm":
        with showing_refusal(context):
            return commit_confirmed(request, form.read_as(desk.Proposal), remarks=remarks)
    context |= plan_context(request, form.read_as(desk.Proposal))
    if "refusal" in context:
        focus = FIELD_AT_FAULT.get(context["refusal"].code, "series_1")
        return _form_page(request, form.data, problem=context["refusal"], focus=focus)
    return render(request, "proposals/confirm.html", context)


def _remarks(form: proposal.ProposalForm, bid: str) -> dict[str, str]:
    return values_from_bid(bid, form.terms.values(), on=business_date())[1] if bid else {}


def _suggest(request: DeskRequest, form: proposal.ProposalForm) -> HttpResponse:
    form.is_valid()
    data, typed = form.cleaned_data, dict(form.data)
    try:
        if not all(data.get(name) for name in ("bank", "facility", "tenor", "amount")):
            raise Refusal("invalid", _("Fill in the bank, the tenor and the amount first."))
        wanted = {name: data[name] for name in ("facility", "tenor", "amount")}
        lots = suggest_collateral(data["bank"], rolls_over=data.get("rolls_over"), **wanted)
    except Refusal as refusal:
        return _form_page(request, typed, problem=refusal, focus="amount")
    kept = {name: text for name, text in typed.items() if not name.startswith("series_")}
    return _form_page(request, kept | proposal.lot_values(lots), focus="series_1")


def _opening_values(request: DeskRequest) -> dict[str, Any]:
    today = request.frame.today
    bank = Bank.objects.filter(code=request.GET.get("bank", "")).first()
    terms = proposal.terms_made_by(MadeBy.REQUEST, on=today)
    usable = proposal.BankField(terms, on=today).facilities_of(bank.code) if bank else []
    facility = next(iter(usable), None)
    about = proposal.FacilityField(terms, on=today).about(facility) if facility else {}
    tenor, currency = about.get("data-tenor", "1D"), about.get("data-currency", IDR)
    chosen = {"bank": bank and bank.code, "facility": facility, "tenor": tenor}
    return chosen | {"ssi": bank and bank.standing_ssis.get(currency), "settle_first_leg": True}


def _form_page(
    request: DeskRequest,
    values: Any,
    *,
    form: proposal.ProposalForm | None = None,
    focus: str = "",
    **context: Any,
) -> HttpResponse:
    """Render the form with these values. Only a `form` that was sent for review shows errors."""
    today = request.frame.today
    # A box that was not ticked comes back as nothing from the form, and "False" from the review.
    values = values | {"settle_first_leg": values.get("settle_first_leg") not in (None, "False")}
    form = form or proposal.ProposalForm(today=today, initial=values)
    if focus in form.fields:
        form.fields[focus].widget.attrs["autofocus"] = True
    pasted = values.get("pasted", "")
    context = {"remarks": _remarks(form, pasted)} | context | _preview(request, values)
    context |= {"pasted": pasted, "bid": context.get("bid") or pasted}
    if "problem" in context:
        context.pop("refusal", None)
    current = Security.objects.filter(maturity_date__gt=today).values_list("series", flat=True)
    return render(request, "proposals/form.html", context | {"form": form, "series": current})


def _preview(request: DeskRequest, values: dict[str, Any]) -> dict[str, Any]:
    # No figure depends on these two, so the figures need not wait for them.
    untyped = [name for name in ("ssi", "purpose") if not str(values.get(name) or "").strip()]
    form = proposal.ProposalForm(values | dict.fromkeys(untyped, "…"), today=request.frame.today)
    context = plan_context(request, form.read_as(desk.Proposal)) if form.is_valid() else {}
    if form.is_cross_currency and form.is_valid():
        standing = form.cleaned_data["bank"].standing_ssis.get(form.currency)
        needed = [x for x in untyped if x != "ssi" or not standing]
        context["still_needed"] = ", ".join(str(form.fields[name].label) for name in needed)
    plan = context.get("plan")
    context["rollover_net"] = rollovers.net_effect(plan.acts[0].deal) if plan else None
    context["rolls_over"] = form.cleaned_data.get("rolls_over")
    context["typing_errors"] = [
        (form.fields[name].label, error.messages[0])
        for name, errors in form.errors.as_data().items()
        for error in errors
        if error.code != "required"
    ]
    if bank := form.cleaned_data.get("bank"):
        held = holdings(balances.book(bank.pk), on=request.frame.today)
        context |= {"bank": bank, "free": [x for x in held if x.free and not x.has_matured]}
    return context


def values_from_bid(
    text: str, facilities: Iterable[FacilityTerms], *, on: date
) -> tuple[dict[str, Any], dict[str, str]]:
    bid = read_bid(text, today=on)
    bank = match_bank(bid.bank)
    terms = _terms_for(bid, bank, facilities)
    if bid.bank and not bank:
        bid.note("bank", _("No bank on file is called “%(name)s”.") % {"name": bid.bank})
    if terms and bid.tenor:
        with suppress(Refusal):  # The preview shows it.
            tenor = Tenor.parse(bid.tenor)
            value_date, maturity_date = settlement_dates(terms, tenor, Calendars(since=on), on=on)
            dates = {"value_date": value_date, "maturity_date": maturity_date}
            for name, remark in differences(bid, trade_date=on, **dates).items():
                bid.note(name, remark)
            row = rate_in_force(terms, bid.tenor, on=on)
            own = row.rate if isinstance(row, FacilityRate) else row.rate + terms.margin
            if remark := rate_difference(bid, own):
                bid.note("rate", remark)
    on_file = OnFile()
    lots = [x.model_copy(update={"series": on_file.series(x.series) or x.series}) for x in bid.lots]
    values = {
        "bank": bank and bank.code,
        "facility": terms and terms.facility.code,
        "tenor": bid.tenor,
        "amount": bid.amount,
        "ssi": bid.ssi,
        "purpose": bid.purpose,
        "settle_first_leg": True,
    }
    remarks = {name or "bid": remark for name, remark in bid.problems.items()}
    return values | proposal.lot_values(lots), remarks


def _terms_for(
    bid: PastedBid, bank: Bank | None, facilities: Iterable[FacilityTerms]
) -> FacilityTerms | None:
    """Find the one facility in the bid's currency, or else say why none is chosen."""
    rows = [x for x in facilities if x.is_cross_currency and bid.currency in ("", x.currency)]
    rows = [x for x in rows if bank and x.admits(bank)] or rows
    if len({x.currency for x in rows}) > 1:
        bid.note("amount", _("The bid does not say which currency it is in. Choose the facility."))
        return None
    if bid.currency and not rows:
        bid.note("amount", _("No facility takes requests in %(currency)s.") % vars(bid))
    return next(iter(rows), None)
