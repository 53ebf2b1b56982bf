"""The page for the morning's prices."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from deals import desk
from deals.admin.editing import tell_it_waits
from deals.admin.price_grid import PriceGrid
from deals.admin.site import site
from deals.core.form_fields import DayField
from deals.core.refusal import Refusal
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.queries.waiting import waiting_prices, waiting_requests


class MorningForm(forms.Form):
    date = DayField(label=gettext_lazy("Date"))


def day_view(request: Any) -> HttpResponse:
    chooser = MorningForm({"date": request.GET.get("date") or business_date()})
    context = {**site.each_context(request), "title": _("The day’s prices"), "chooser": chooser}
    if not chooser.is_valid():
        return render(request, "admin/prices/day.html", context)
    day = chooser.cleaned_data["date"]
    if "move" in request.GET:
        return _one_move(request, day)
    typed = request.POST or request.typed
    if typed.get("paste", "").strip():
        pasted, context["remarks"] = PriceGrid(day).read_paste(typed["paste"])
        grid = PriceGrid(day, typed.dict() | pasted)
    elif request.method == "POST" and typed.get("step") != "paste":
        with transaction.atomic():
            locks.lock_desk()
            grid = PriceGrid(day, typed)
            if grid.is_valid() and (done := _save(request, grid, day, context)):
                return done
    else:
        grid = PriceGrid(day, typed or None)
    if grid.is_valid() and "warnings" not in context:
        context["warnings"] = desk.plan(desk.TableChange(grid.changes())).warnings
    grid.show_moves()
    context["requests"] = grid.show_waiting(waiting_prices(waiting_requests(), on=day))
    return render(request, "admin/prices/day.html", context | {"grid": grid, "day": day})


def _save(request: Any, grid: PriceGrid, day: date, context: dict[str, Any]) -> HttpResponse | None:
    asked, tick = desk.TableChange(grid.changes()), request.POST.get("accept_warnings", "")
    try:
        if approval := desk.commit(asked, by=request.user, accepted=tick):
            return tell_it_waits(request, approval)
    except Refusal as refusal:
        context["problem"] = refusal.message
        return None
    messages.info(request, _("Nothing had changed."))
    return redirect(f"{request.path}?date={day}")


def _one_move(request: Any, day: date) -> HttpResponse:
    """Render how far a price that was just typed has moved, for the cell beside its box."""
    grid = PriceGrid(day, request.GET)
    grid.show_moves()
    for cell in grid.cells:
        if cell.name == request.GET["move"]:
            return render(request, "admin/prices/move.html", {"cell": cell})
    raise Http404
