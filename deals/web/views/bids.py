"""Entering a tender's bids: typed, pasted or from a file."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import BadRequest, ValidationError
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from calculations import notation
from deals import desk
from deals.core.refusal import Refusal
from deals.core.typed import refill
from deals.files.tables.inputs import Problem, TableFile
from deals.files.tables.layout import ColumnMapping
from deals.files.tables.vocabulary import OnFile
from deals.files.tender_bids import Bids, ReadBids, new_bid, read_file, read_pasted
from deals.files.uploads import ReadingForm
from deals.ledger.days import business_date
from deals.models import Tender
from deals.queries.workbench import Some
from deals.reference.models import Bank, PendingUpload, Security
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE
from deals.web.confirming import send
from deals.web.demand import awards_context
from deals.web.forms.actions import nominal_field, rate_field
from deals.web.frame import DeskRequest
from deals.web.uploads import file_of, pending_upload, reading_context

GRID_ROWS = 10
BIDS_SALT = "bids"
PROBLEMS_LISTED = 20


class BidsForm(forms.Form):
    """Bids come as pasted rows, a file, or a grid: bank_1, series_1, nominal_1, rate_1 and on."""

    pasted = forms.CharField(
        label=_("Paste from a spreadsheet"),
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 5}),
        help_text=_("A bid on each line, in the grid's order."),
    )
    file = forms.FileField(
        label=_("Or import a file"),
        required=False,
        help_text=_(
            "CSV or a workbook of up to 1 MB, with the columns bank, series, nominal and any rate."
        ),
    )

    def __init__(self, tender: Tender, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.tender = tender
        self.columns = ["bank", "series", "nominal", *(["rate"] if tender.rate is None else [])]
        for row in range(1, GRID_ROWS + 1):
            cells = {
                "bank": _listed(_("Bank"), "banks"),
                "series": _listed(_("Series"), "series"),
                "nominal": nominal_field(label=_("Nominal"), required=False),
                "rate": rate_field(_("Rate"), PLAUSIBLE_REPO_RATE, required=False),
            }
            for name in self.columns:
                about = {"aria-label": f"{cells[name].label} {row}", "class": "form-control"}
                cells[name].widget.attrs |= about
                self.fields[f"{name}_{row}"] = cells[name]

    @property
    def grid(self) -> list[list[forms.BoundField]]:
        return [[self[f"{x}_{row}"] for x in self.columns] for row in range(1, GRID_ROWS + 1)]

    @property
    def typed_rows(self) -> dict[int, list[forms.BoundField]]:
        rows = enumerate(self.grid, start=1)
        return {row: cells for row, cells in rows if any((x.data or "").strip() for x in cells)}

    def clean(self) -> None:
        for cell in (cell for cells in self.typed_rows.values() for cell in cells):
            if cell.name not in self.errors and not self.cleaned_data.get(cell.name):
                self.add_error(cell.name, cell.field.error_messages["required"])
        ways = self.typed_rows, self.data.get("pasted", "").strip(), self.files.get("file")
        if sum(map(bool, ways)) != 1:
            raise ValidationError(_("Type bids, paste them or choose a file: one at a time."))

    def read(self) -> ReadBids:
        data = self.cleaned_data
        if data["pasted"].strip():
            return read_pasted(data["pasted"], on=self.tender.date)
        rows: list[dict[str, Any]] = [
            {x: data[f"{x}_{n}"] for x in self.columns} | {"row": n} for n in self.typed_rows
        ]
        on_file = OnFile()
        return ReadBids([new_bid(values, on_file) for values in rows])

    def holding(self, bids: Sequence[desk.NewBid]) -> "BidsForm":
        """Return the form with a file's bids as pasted rows, since no page can choose a file."""
        rows = ("\t".join(_as_pasted(getattr(bid, x)) for x in self.columns) for bid in bids)
        return BidsForm(self.tender, {"pasted": "\n".join(rows)})


def _as_pasted(value: str | Decimal | None) -> str:
    return notation.plain_number(value) if isinstance(value, Decimal) else value or ""


def _listed(label: Any, choices: str) -> forms.CharField:
    widget = forms.TextInput({"list": choices, "autocomplete": "off"})
    return forms.CharField(label=label, required=False, max_length=100, widget=widget)


def enter_bids(request: DeskRequest, number: int) -> HttpResponse:
    tender = get_object_or_404(Tender, pk=number)
    context: dict[str, Any] = {"tender": tender}
    if "upload" in request.GET:
        return _bids_from_file(request, context)
    if request.POST.get("step") == "confirm":
        return _confirm_bids(request, context)
    sent = (request.POST, request.FILES) if request.method == "POST" else ()
    form = BidsForm(tender, *sent)
    refill(request, *form)
    if request.POST.get("step") != "edit" and form.is_valid():
        if file := form.cleaned_data["file"]:
            return _to_preview(request, TableFile(file.name, file.read()))
        read = form.read()
        if read.file and any(problem.option == "columns" for problem in read.problems):
            return _to_preview(request, read.file)
        context |= _read_context(read, tender)
        if "plan" in context and not context["plan"].obstacles:
            return render(request, "tenders/confirm_bids.html", context | {"typed": form})
    return _bids_page(request, form, context)


def _bids_page(request: DeskRequest, form: BidsForm, context: dict[str, Any]) -> HttpResponse:
    series = Security.objects.filter(maturity_date__gt=business_date())
    context |= {"form": form, "banks": Bank.objects.all(), "series": series}
    return render(request, "tenders/enter_bids.html", context)


def _to_preview(request: DeskRequest, file: TableFile) -> HttpResponse:
    upload = PendingUpload.objects.keep(request.user, Bids.name, file.shown_name, file.content)
    return redirect(f"{request.path}?upload={upload.pk}")


def _bids_from_file(request: DeskRequest, context: dict[str, Any]) -> HttpResponse:
    tender, step = context["tender"], request.POST.get("step")
    if step == "edit":
        return _bids_page(request, BidsForm(tender, request.POST), context)
    if not (upload := pending_upload(request, Bids.name)):
        return redirect(request.path)
    form = ReadingForm(Bids(), request.GET)
    if again := form.read_again(request):
        return again
    read = read_file(file_of(upload), form.options(), on=tender.date)
    said = " ".join([f"{upload.file_name}:", *read.how_read, *read.notes, *read.warnings])
    context |= _read_context(read, tender, how_read=said)
    if "plan" in context:
        obstacles = context["plan"].obstacles
        read.problems += (Problem(refusal.message) for _bid, refusal in obstacles)
    context |= reading_context(form, read, another_file=request.path)
    if step == "confirm":
        return _confirm_bids(request, context, read.mapping)
    typed = BidsForm(tender).holding(read.bids)
    return render(request, "tenders/confirm_bids.html", context | {"typed": typed})


def _read_context(read: ReadBids, tender: Tender, *, how_read: str = "") -> dict[str, Any]:
    problems = Some(read.problems[:PROBLEMS_LISTED], len(read.problems))
    context: dict[str, Any] = {"problems": problems, "how_read": read.how_read}
    context |= {"notes": read.notes, "doubts": read.warnings}
    bidding = desk.Bidding(tender=tender.pk, bids=tuple(read.bids), how_read=how_read)
    return context if read.problems else context | _planned(bidding)


def _planned(bidding: desk.Bidding) -> dict[str, Any]:
    try:
        plan = bidding.plan()
    except Refusal as refusal:
        return {"problem": refusal}
    sealed = signing.dumps(bidding.model_dump(mode="json"), salt=BIDS_SALT, compress=True)
    return awards_context(plan.awards) | {"plan": plan, "rows": plan.awards, "bidding": sealed}


def _confirm_bids(
    request: DeskRequest, context: dict[str, Any], mapping: ColumnMapping | None = None
) -> HttpResponse:
    try:
        bidding = desk.Bidding(**signing.loads(request.POST.get("bidding", ""), salt=BIDS_SALT))
    except signing.BadSignature:
        raise BadRequest from None
    context["doubts"] = request.POST.getlist("doubt")  # The file that drew them is not sent again.
    try:
        send(request, bidding, doubts=context["doubts"])
    except Refusal as refusal:
        typed = BidsForm(context["tender"], request.POST)
        context |= _planned(bidding) | {"problem": refusal, "typed": typed}
        return render(request, "tenders/confirm_bids.html", context)
    if mapping:
        mapping.remember()
    count = len(bidding.bids)
    message = ngettext("%(count)s bid is entered.", "%(count)s bids are entered.", count)
    messages.success(request, message % {"count": count})
    return redirect("tender", bidding.tender)
