"""A supervisor's reviews of many deals at once."""

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import ngettext

from deals import desk
from deals.core import formats
from deals.core.refusal import Refusal
from deals.models import Deal, Verdict
from deals.queries import history
from deals.queries.search import deal_number
from deals.queries.workbench import SHOWN
from deals.web.filters.deals import DealFilters
from deals.web.forms.reconciling import NoteForm
from deals.web.frame import frame_of
from deals.web.grid import page_of
from deals.web.request import DeskRequest

MOST_AT_ONCE = 200


def review_many(request: DeskRequest) -> HttpResponse:
    """List the deals that the address filters for, each with its flags and a box to tick."""
    form = NoteForm(request.POST or None, required=False)
    if form.is_valid():
        _review(request, form.cleaned_data["note"])
        return redirect(request.get_full_path())
    query = request.GET.copy()
    query.setdefault("review", Verdict.FLAGGED)
    query.setdefault("period", "all")
    filters = DealFilters(query, history.all_deals(), today=frame_of(request).today)
    page = page_of(request, filters.qs if filters.is_valid() else [], size=MOST_AT_ONCE)
    # The facts are read first, so that they never vouch for more than the page shows.
    facts = history.facts_to_review([deal.pk for deal in page])
    flags = list(history.open_flags().filter(deal__in=list(facts)))
    rows = [
        (deal, facts[deal.pk], [x for x in flags if x.deal_id == deal.pk])
        for deal in history.all_deals().filter(pk__in=list(facts))
    ]
    ticked = (request.POST or request.typed).getlist("deal")
    context = {"form": form, "page": page, "rows": rows, "ticked": ticked}
    return render(request, "deals/review_many.html", context)


def _review(request: DeskRequest, note: str) -> None:
    sent = request.POST.getlist("seen" if "all" in request.POST else "deal")
    seen = {deal_number(text.partition("-")[0]) or 0: text for text in sent}
    done, left = 0, []
    for deal in Deal.objects.filter(pk__in=seen).select_related("bank").order_by("pk"):
        try:
            desk.commit(
                desk.Reviewing(deal, Verdict.REVIEWED, note, seen[deal.pk]), by=request.user
            )
            done += 1
        except Refusal as refusal:
            left.append(f"{deal}: {refusal.message}")
    message = ngettext("%(count)s deal is reviewed.", "%(count)s deals are reviewed.", done)
    messages.add_message(
        request, messages.SUCCESS if done else messages.INFO, message % {"count": done}
    )
    for text in formats.first_few(left, SHOWN):
        messages.warning(request, text)
