"""A table's add, change and delete pages. Whatever they save goes through the desk's checks."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db import models
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.utils.html import format_html
from django.utils.translation import gettext as _

from deals import desk
from deals.admin.base import WaitsError, WithHistory, tell_it_waits
from deals.core import currencies, formats
from deals.core.form_fields import DayField
from deals.core.refusal import Refusal, Unaccepted, require_accepted
from deals.desk.tables.checking import TablePlan
from deals.ledger.days import business_date
from deals.reference.changes import RowChange
from deals.reference.in_force import IN_FORCE_TABLES
from deals.reference.models import FacilityTerms, GlAccount, Holiday
from deals.reference.models.currencies import calendar_choices
from deals.staff.models import User

_CODES: dict[tuple[type, str], Callable[[], list[tuple[str, str]]]] = {
    (FacilityTerms, "currency"): currencies.choices,
    (GlAccount, "currency"): currencies.choices,
    (FacilityTerms, "other_calendar"): calendar_choices,
    (Holiday, "calendar"): calendar_choices,
}


_FIGURES: dict[Any, Callable[[Any], str]] = {
    **dict.fromkeys(("coupon", "rate", "price", "haircut"), formats.percent),
    **dict.fromkeys(("limit", "selling_rate"), formats.money),
    "accrued_per_unit": formats.number,
}


class _CheckedForm:
    plan: TablePlan
    doubts: Sequence[str] = ()
    instance: Any
    maker: User

    def _post_clean(self: Any) -> None:
        before = copy(self.instance) if self.instance.pk else None
        self.instance = copy(self.instance)
        # A change from a date leaves the row that held until then.
        adds_a_row = isinstance(before, IN_FORCE_TABLES) and "date" in self.changed_data
        opened = before
        if adds_a_row:
            before, self.instance.pk, self.instance._state.adding = None, None, True
        super()._post_clean()  # type: ignore[misc]
        if self.errors:
            return
        change = RowChange(before, self.instance)
        try:
            asked = desk.TableChange([change] if change.changed_fields else [])
            self.plan = desk.plan(asked, by=self.maker)
            if adds_a_row:
                self.doubts = _put_back(self.plan.changes[0], self.changed_data)
                self.doubts += _both_stay(opened, self.instance, self.changed_data)
                self.plan.warnings += self.doubts
            self.warnings = self.plan.warnings
            require_accepted(self.warnings, self.data.get("accept_warnings", ""))
        except Refusal as refusal:
            self.add_error(None, refusal.message)


def _put_back(change: RowChange, edited: list[str]) -> list[str]:
    """Warn if a new row copies fields from an old one, over what a row between them changed."""
    names = [name for name, _was, _now in change.changed_fields if name not in edited]
    if not (change.replaces and names):
        return []
    message = _("This takes over from “%(row)s”, and also changes what you left alone: %(fields)s.")
    labels = (str(change.row._meta.get_field(name).verbose_name) for name in names)
    return [message % {"row": change.replaces, "fields": ", ".join(labels)}]


def _both_stay(opened: Any, row: Any, edited: list[str]) -> list[str]:
    """Warn where a new date looks like the mend of a wrong one, and not a change from that day."""
    if edited != ["date"] and row.date > opened.date and opened.date <= business_date():
        return []
    message = _(
        "This adds a row from %(date)s, and “%(row)s” stays too. "
        "If that row's date is wrong, delete it as well."
    )
    return [message % {"date": formats.day(row.date), "row": opened}]


class TableAdmin(WithHistory):
    fixed_fields: tuple[str, ...] = ()
    """These fields are set only once, since addresses, files and the ledger rely on them."""

    formfield_overrides = {models.DateField: {"form_class": DayField}}
    change_form_template = "admin/table_form.html"
    delete_confirmation_template = "admin/confirm_deletion.html"
    delete_selected_confirmation_template = "admin/confirm_deletion.html"

    def formfield_for_dbfield(self, db_field: Any, request: Any, **options: Any) -> Any:
        """Offer the currencies and the calendars on file, where a row names one by its code."""
        choices = _CODES.get((self.model, db_field.name))
        box = super().formfield_for_dbfield(db_field, request, **options)
        if box and choices:
            box.widget = forms.Select(choices=[*[("", "–")] * db_field.blank, *choices()])
        return box

    def get_list_display(self, request: HttpRequest) -> Any:
        return [_figure(self.model, x) if x in _FIGURES else x for x in self.list_display]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return self.fixed_fields if obj else ()

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        form = super().get_form(request, *args, **kwargs)
        return type(form.__name__, (_CheckedForm, form), {"maker": request.user})

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        title = context["subtitle"] or context["title"]
        is_dated = context["original"] and self.model in IN_FORCE_TABLES
        context |= {"title": title, "subtitle": None, "is_dated": is_dated}
        return super().render_change_form(request, context, *args, **kwargs)

    def save_model(self, request: Any, obj: Any, form: Any, change: bool) -> None:
        _store(request, form.plan, form.doubts)

    def get_deleted_objects(self, objs: Any, request: Any) -> Any:
        listed, counts, forbidden, protected = super().get_deleted_objects(objs, request)
        try:
            asked = desk.TableChange([RowChange(row, None) for row in objs])
            request.deletion = desk.plan(asked, by=request.user)
            is_only_chosen = "action" in request.POST and not request.POST.get("post")
            if request.POST and not is_only_chosen:
                require_accepted(request.deletion.warnings, request.POST.get("accept_warnings", ""))
        except Unaccepted as stopped:
            messages.error(request, stopped.message)
            request.POST = QueryDict()  # Django then shows its confirmation again.
        except Refusal as refusal:
            protected = [refusal.message, *protected]
        # Django would blame the user's rights for rows that nobody may delete, such as accounts.
        return listed, counts, set() if protected else forbidden, formats.first_few(protected, 10)

    def delete_model(self, request: Any, obj: Any) -> None:
        _store(request, request.deletion)

    def delete_queryset(self, request: Any, queryset: Any) -> None:
        _store(request, request.deletion)


def _figure(model: Any, name: Any) -> Any:
    @admin.display(description=model._meta.get_field(name).verbose_name, ordering=name)
    def number(row: models.Model) -> str:
        shown = "" if (value := getattr(row, name)) is None else _FIGURES[name](value)
        return format_html('<span class="figure">{}</span>', shown)

    return number


def _store(request: Any, plan: TablePlan, doubts: Sequence[str] = ()) -> None:
    if plan.needs_approval:
        raise WaitsError(plan, doubts)
    desk.commit(plan.asked, by=request.user, accepted=True)


def ask_for(request: Any, changes: list[RowChange], *, otherwise: str) -> HttpResponse:
    """Ask for the changes, or go to `otherwise` if there are none. Raises Refusal."""
    tick = request.POST.get("accept_warnings", "")
    if approval := desk.commit(desk.TableChange(changes), by=request.user, accepted=tick):
        return tell_it_waits(request, approval)
    messages.info(request, _("Nothing had changed."))
    return redirect(otherwise)
