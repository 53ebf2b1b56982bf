"""How the pages show a request that spans many banks. `JOINT_REQUESTS` has a row for each."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from calculations.money import is_currency
from deals.core import formats
from deals.core.form_fields import NumberField
from deals.desk.reconciling import booked_in
from deals.models import Action, Approval, Tender
from deals.models.approvals import Preview
from deals.models.inputs import OPENING_SANCTIONS, OpeningFileInputs
from deals.models.reconciliations import Reconciliation
from deals.queries import opening
from deals.queries.reconciling.results import find_result
from deals.queries.tenders import how_bids_were_read, previewed_awards
from deals.queries.workbench import Some
from deals.web.demand import awards_context
from deals.web.grid import page_of

_ROWS_SO_FAR = gettext_lazy("%(done)s of %(total)s rows")
_DEALS_SO_FAR = gettext_lazy("%(done)s of %(total)s deals")
_READERS: dict[str, Any] = {
    **dict.fromkeys(("value_date", "maturity_date", "start_date", "end_date"), date.fromisoformat),
    **dict.fromkeys(("nominal", "first_leg", "second_leg", "amount", "rate"), Decimal),
    "fx_rate": lambda text: text and Decimal(text),
    "lots": lambda lots: [(series, *map(Decimal, figures)) for series, *figures in lots],
    "sanction": OPENING_SANCTIONS.get,
}


def allotment_context(tender: Tender, preview: Preview) -> dict[str, Any]:
    return awards_context(previewed_awards(tender, preview)) | {
        "tender": tender,
        "figures": _figures(preview),
        "steps": preview.acts[0].steps,
        "answer": _allotment_in_words(tender, preview),
    }


def _allotment_in_words(tender: Tender, preview: Preview) -> str:
    figures = _figures(preview)
    if not figures["total_allotted"]:
        return _("Allot nothing.")
    return _("Allot %(nominal)s, and pay %(cash)s on %(date)s.") % {
        "nominal": formats.roughly(figures["total_allotted"]),
        "cash": formats.roughly(figures["first_legs"]),
        "date": formats.day(tender.value_date),
    }


def _figures(preview: Preview) -> dict[str, Decimal]:
    return {name: Decimal(text) for name, text in preview.acts[0].figures.items()}


def _tender(approval: Approval) -> Tender:
    assert approval.tender
    return approval.tender


def _allotment_form(approval: Approval) -> str:
    amount = NumberField().prepare_value(Decimal(approval.instruction["amount"]))
    return f"{reverse('allot', args=[approval.tender_id])}?amount={amount}"


def booking_context(request: HttpRequest, preview: Preview) -> dict[str, Any]:
    booked = booked_in(preview)
    # Every series is a nominal in rupiah, so they are summed together, under no currency.
    sums: dict[tuple[bool, str], Decimal] = defaultdict(Decimal)
    for each in booked.transfers:
        sums[each.amount < 0, each.asset if is_currency(each.asset) else ""] += abs(each.amount)
    return {
        "reconciliation": find_result(booked.reconciliation),
        "answer": _booking_in_words(preview),
        "page": page_of(request, booked.transfers),
        "sums": [(*key, amount) for key, amount in sorted(sums.items())],
        "arrears_paid": preview.arrears_paid,
        "booking_note": preview.acts[0].note,
    }


def _booking_in_words(preview: Preview) -> str:
    booked = booked_in(preview)
    day = Reconciliation.objects.values_list("date", flat=True).get(pk=booked.reconciliation)
    sentence = ngettext(
        "Book %(count)s difference from the statement of %(date)s.",
        "Book %(count)s differences from the statement of %(date)s.",
        len(booked.transfers),
    )
    return sentence % {"count": formats.number(len(booked.transfers)), "date": formats.day(day)}


def opening_context(preview: Preview) -> dict[str, Any]:
    file = opening_inputs(preview)
    rows = [
        {name: _READERS[name](x) if name in _READERS else x for name, x in row.items()}
        for row in preview.listed
    ]
    remark = _("They make no income.") if file.sanctions else ""
    if file.deals:
        remark = _("Their first legs move no cash.") if file.payments else _("No cash moves.")
    sentences = (opening.in_words(file), remark, opening.since_then(file))
    return {
        "opening": file,
        "answer": " ".join(filter(None, sentences)),
        "deal_totals": [*file.deals, *opening.all_deals(file.deals)],
        "sanction_totals": [*file.sanctions, opening.all_sanctions(file.sanctions)],
        "listed": Some(rows, file.count),
    }


def opening_inputs(preview: Preview) -> OpeningFileInputs:
    return OpeningFileInputs.read(preview.acts[0].inputs)


@dataclass(frozen=True, kw_only=True)
class JointRequest:
    in_words: Callable[[Approval], str]
    """It returns the line that says, in a list, what the request asks."""
    template: str
    context: Callable[[HttpRequest, Approval, Preview], dict[str, Any]]
    """It returns the template's values, with the page's `answer`."""
    is_wide: bool = False
    """The template needs the page's whole width, so the buttons go above it."""
    size: Callable[[Approval], int]
    """It counts the deals or rows to book. A long approval shows its progress."""
    so_far: Any = _ROWS_SO_FAR
    form_url: Callable[[Approval], str]
    """It returns the address at which the maker can change the request and send it again."""


_OPENING_FILE = JointRequest(
    in_words=lambda x: opening.in_words(opening_inputs(x.seen)),
    template="opening/totals.html",
    context=lambda _request, approval, _now: opening_context(approval.seen),
    is_wide=True,
    size=lambda x: len(x.instruction["items"]),
    form_url=lambda _approval: reverse("opening-sanctions"),
)
JOINT_REQUESTS: dict[str, JointRequest] = {
    Action.ALLOT: JointRequest(
        in_words=lambda x: _allotment_in_words(_tender(x), x.seen),
        template="tenders/outcome.html",
        context=lambda _request, approval, now: (
            allotment_context(_tender(approval), now)
            | {"how_read": how_bids_were_read(_tender(approval))}
        ),
        is_wide=True,
        size=lambda x: sum("first_leg" in bid for bid in x.seen.bids),
        so_far=_DEALS_SO_FAR,
        form_url=_allotment_form,
    ),
    Action.BOOK_DIFFERENCES: JointRequest(
        in_words=lambda x: _booking_in_words(x.seen),
        template="reconciling/transfers.html",
        context=lambda request, _approval, now: booking_context(request, now),
        size=lambda x: len(booked_in(x.seen).transfers),
        form_url=lambda x: reverse("reconciliation", args=[x.instruction["reconciliation"]]),
    ),
    Action.BRING_DEALS: replace(
        _OPENING_FILE, so_far=_DEALS_SO_FAR, form_url=lambda _approval: reverse("opening-deals")
    ),
    Action.BRING_SANCTIONS: _OPENING_FILE,
    Action.BRING_HOLDINGS: replace(_OPENING_FILE, form_url=lambda _approval: reverse("holdings")),
}
