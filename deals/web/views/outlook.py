"""The outlook's page."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals.core.database import snapshot
from deals.desk.day.outlook import USUAL_DAYS, Outlook, ProjectedGiro
from deals.files.columns import Column, Styled, sheet
from deals.files.outlook import DAY_TOTALS, GIROS, MOVEMENTS, SHORT, outlook_chart
from deals.queries.workbench import SHOWN, Some
from deals.web.forms.reports import OutlookForm
from deals.web.frame import frame_of
from deals.web.grid import Grid
from deals.web.listing import export, given, wants_sheet
from deals.web.request import DeskRequest

VIEWS = {
    "day": (DAY_TOTALS, "totals"),
    "bank": (GIROS, "giros"),
    "short": (SHORT, "short"),
    "movement": (MOVEMENTS, "movements"),
}


@snapshot()
def outlook_page(request: DeskRequest) -> HttpResponseBase:
    form = OutlookForm(given(request, days=USUAL_DAYS))
    by = asked if (asked := request.GET.get("by", "")) in VIEWS else "day"
    context: dict[str, Any] = {"form": form, "by": by}
    if not form.is_valid():
        return render(request, "reports/outlook.html", context)
    outlook = Outlook.of_days(form.cleaned_data["days"], on=frame_of(request).today)
    columns, rows = VIEWS[by][0], getattr(outlook, VIEWS[by][1])
    if wants_sheet(request):
        stem = f"outlook-by-{by}-{outlook.agenda.on}"
        return export(request, sheet(_("Outlook"), columns, rows), stem)
    fund = [Column("fund", _("Next step"), shows=_fund)] * request.user.is_operator
    short, day = outlook.short, outlook.days[:2][-1]
    context |= {
        "outlook": outlook,
        "day": day,
        "nets": outlook.nets(day),
        "banks_short": len({x.bank.pk for x in short}),
        "table": Grid.of(request, [*columns, *fund * (by == "short")], rows),
    }
    if by == "day":
        context |= {
            "chart": outlook_chart(outlook),
            "short": Grid([*SHORT, *fund], short[:SHOWN]),
            "some_short": Some(short[:SHOWN], len(short)),
        }
    return render(request, "reports/outlook.html", context)


def _fund(row: ProjectedGiro) -> Styled:
    asked = {"asset": row.currency, "amount": str(row.to_bring)}
    return Styled(_("Fund"), "", reverse("transfer", args=[row.bank.code], query=asked))
