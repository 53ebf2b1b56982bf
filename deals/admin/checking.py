"""The page on which an administrator checks the default haircuts and each year's holidays."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from deals.admin.site import site
from deals.ledger import locks
from deals.ledger.days import business_date
from deals.reference import lookups
from deals.reference.acceptances import accept
from deals.reference.checks import TableCheck, unchecked
from deals.reference.models import Facility, Haircut, Holiday
from deals.staff import audit
from deals.staff.audit import AuditAction
from deals.staff.models import AuditKind


def check_view(request: Any) -> HttpResponse:
    if request.method == "POST":
        _mark_checked(request)
        return redirect(request.path if _due() else "today")
    checks = [(check, _rows_of(check)) for check in _due()]
    context = {"title": _("Check the tables"), "checks": checks}
    return render(request, "admin/checking.html", site.each_context(request) | context)


@transaction.atomic
def _mark_checked(request: Any) -> None:
    locks.lock_desk()
    for check in _due():
        if check.subject == request.POST.get("subject"):
            accept([check.subject], by=request.user)
            table = (Holiday if check.year else Haircut)._meta.label_lower
            about = {"actor": request.user, "subject": check, "table": table}
            audit.record(AuditKind.REVIEW, AuditAction.REVIEWED, **about)
            messages.success(request, _("Marked as checked: %(table)s.") % {"table": check})


def _rows_of(check: TableCheck) -> list[Any]:
    if check.year:
        days = Holiday.objects.filter(calendar=check.calendar, date__year=check.year)
        return list(days.order_by("date"))
    today = business_date()
    running = [x for x in Facility.objects.all() if not x.is_closed(on=today)]
    rows = Haircut.objects.filter(facility__in=running).select_related("facility", "security")
    return list(rows.order_by("facility", "kind", "over_years", "-date"))


def _due() -> list[TableCheck]:
    today = business_date()
    return unchecked(lookups.all_terms_in_force(on=today), on=today)
