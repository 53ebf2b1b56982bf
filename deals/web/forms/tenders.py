from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from calculations import notation
from deals import desk
from deals.core import formats, validators
from deals.core.form_fields import HourField, NumberField, TenorField
from deals.files.tables.vocabulary import OnFile
from deals.files.tender_bids import ReadBids, new_bid, read_pasted
from deals.models import Tender
from deals.models.tenders import Method
from deals.reference import lookups
from deals.reference.models import MadeBy
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE
from deals.web.forms.choices import DescribedSelect

GRID_ROWS = 10


def _rate(label: Any, **options: Any) -> NumberField:
    limits = [PLAUSIBLE_REPO_RATE]
    return NumberField(label=label, places=6, required=False, validators=limits, **options)


class AnnouncementForm(forms.Form):
    facility = forms.ChoiceField(label=_("Facility"))
    tenor = TenorField(label=_("Tenor"), initial="7D", help_text=_("Such as 7D or 1M."))
    method = forms.ChoiceField(label=_("Method"), choices=Method.choices[::-1])
    rate = _rate(_("Rate, % a year"), help_text=_("Only for a fixed rate."))
    target = NumberField(
        label=_("Target"),
        required=False,
        validators=[validators.whole_units],
        help_text=_("Optional."),
    )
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
        offered = (
            x for x in lookups.all_terms_in_force(on=today) if x.is_made(MadeBy.TENDER, on=today)
        )
        self.facilities = [(x.facility.code, x.facility.name_and_year) for x in offered]
        self.fields["facility"].choices = self.facilities  # type: ignore[attr-defined]

    def announcement(self) -> desk.Announcement:
        return desk.Announcement(**self.cleaned_data)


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
                "nominal": NumberField(
                    label=_("Nominal"), required=False, validators=[validators.whole_units]
                ),
                "rate": _rate(_("Rate")),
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
            raise ValidationError(gettext("Type bids, paste them or choose a file: one at a time."))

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


class AmountForm(forms.Form):
    amount = NumberField(label=_("Nominal to allot"), validators=[validators.within_amount_limit])


class StopOutForm(forms.Form):
    stop_out = forms.TypedChoiceField(
        label=_("Or every bid down to"),
        coerce=Decimal,
        widget=DescribedSelect,
    )

    def __init__(self, data: Any, amounts: Mapping[Decimal, Decimal]) -> None:
        """`amounts` has the nominal that is bid at each rate or above."""
        super().__init__(data)
        field: Any = self.fields["stop_out"]
        field.choices = [("", ""), *((f"{x:f}", formats.percent(x, 2)) for x in amounts)]
        field.widget.option_attrs = {
            f"{rate:f}": {"data-amount": formats.number(amount)} for rate, amount in amounts.items()
        }
