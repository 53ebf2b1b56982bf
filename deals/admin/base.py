"""The admin site, and what every table's page in it shares."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NoReturn

from django.apps import apps
from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import BadRequest
from django.db import models, transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop
from simple_history.admin import SimpleHistoryAdmin

from deals import desk
from deals.core.only_edits import OPENED_WITH, SavesOnlyEdits
from deals.core.typed import refill
from deals.desk.machinery.approvals import AGAIN, dismiss_named
from deals.desk.tables.checking import TablePlan
from deals.ledger import locks
from deals.models import Approval
from deals.queries.table_changes import approvals_by_event
from deals.queries.wording import field_label, is_set_by_the_desk, value_in_words
from deals.staff import audit
from deals.staff.audiences import Audience, open_to

# Django's Indonesian says "Open" on the button that runs an action, which may be a deletion.
gettext_noop("Go")
# From Django 6, that button says "Running", and the other two have no Indonesian.
gettext_noop("Run")
gettext_noop("- Select an option -")
gettext_noop("Filter by %(field_name)s")

LONGEST_SEARCH = 200


class DeskAdminSite(admin.AdminSite):
    site_header = site_title = "Repodesk"
    index_title = _("Tables and users")
    final_catch_all_view = False
    enable_nav_sidebar = False  # The desk's own side bar surrounds it.

    def has_permission(self, request: Any) -> bool:
        # AccessMiddleware has already checked the roles that each page names.
        return bool(request.user.is_authenticated and request.user.roles)

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        # One way in, so that no check at sign-in can be walked around.
        return redirect_to_login(reverse("admin:index"))

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("password")


site = DeskAdminSite()


def own_page(address: str, view: Any, name: str, roles: Audience) -> URLPattern:
    return open_to(roles, path(address, site.admin_view(view), name=name))[0]


def render_page(request: HttpRequest, template: str, title: Any, **context: Any) -> HttpResponse:
    return render(request, template, site.each_context(request) | context | {"title": title})


class WaitsError(Exception):
    """This stops Django's view before it logs and announces a change that has not been made."""

    def __init__(self, plan: TablePlan, doubts: Sequence[str]) -> None:
        self.plan, self.doubts = plan, doubts


def tell_it_waits(request: Any, approval: Approval) -> HttpResponse:
    dismiss_named(request.GET.get(AGAIN, ""), by=request.user)
    message = _("Request %(request)s now waits for a supervisor. Nothing changes until then.")
    messages.info(request, message % {"request": approval})
    return redirect(approval)


def _locked(view: Callable[..., Any], request: Any, *args: Any, **kwargs: Any) -> Any:
    if request.method != "POST":
        return view(request, *args, **kwargs)
    with transaction.atomic():
        # No row changes between being read and saved, and no two saves both pass for unique.
        locks.lock_desk()
        try:
            with transaction.atomic():
                return view(request, *args, **kwargs)
        except WaitsError as waits:
            # Its warnings were accepted on the form, under this same lock.
            asked = waits.plan.asked
            approval = desk.commit(asked, by=request.user, accepted=True, doubts=waits.doubts)
            assert approval
            return tell_it_waits(request, approval)


class PlainList(admin.ModelAdmin[Any]):
    """This list is headed by its own name, and has no counts that would read the table twice."""

    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False
    view_on_site = False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        title = {"title": capfirst(self.opts.verbose_name_plural)}
        if not all(map(_is_id, request.POST.getlist(ACTION_CHECKBOX_NAME))):
            raise BadRequest
        return super().changelist_view(request, title | (extra_context or {}))

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        if len(search_term) <= LONGEST_SEARCH:
            return super().get_search_results(request, queryset, search_term)
        message = _("A search has at most %(most)s characters.") % {"most": LONGEST_SEARCH}
        messages.error(request, message)
        return queryset.none(), False

    def get_changelist_instance(self, request: HttpRequest) -> Any:
        try:
            return super().get_changelist_instance(request)
        except (ValueError, OverflowError) as error:  # Such as the year 9999 in the address.
            raise IncorrectLookupParameters from error


class WithHistory(PlainList, SimpleHistoryAdmin):
    """These pages edit rows that keep a history. A form saves only what its user edited."""

    object_history_list_template = "admin/history_list.html"

    def get_form(self, request: Any, obj: Any = None, change: bool = False, **options: Any) -> Any:
        form = super().get_form(request, obj, change=change, **options)
        return type(form.__name__, (SavesOnlyEdits, form), {}) if obj else form

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        """Someone who only reads a row gets its values in words, as the audit trail has them."""
        fieldsets: Any = super().get_fieldsets(request, obj)
        if not obj or self.has_change_permission(request, obj):
            return fieldsets
        words = partial(_in_words, self.opts.label_lower)
        return [(title, x | {"fields": list(map(words, x["fields"]))}) for title, x in fieldsets]

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        if isinstance(form := context["adminform"].form, SavesOnlyEdits):
            context[OPENED_WITH] = form.opened_with()
        if warnings := getattr(form, "warnings", None):  # They hold it up, but are not errors.
            context |= {"errors": [], "warnings": warnings}
        refill(request, *form)
        return super().render_change_form(request, context, *args, **kwargs)

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _locked(super().changeform_view, request, *args, **kwargs)

    def delete_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _locked(super().delete_view, request, *args, **kwargs)

    def changelist_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return _locked(super().changelist_view, request, *args, **kwargs)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        if not _is_id(object_id):
            raise Http404
        return super().history_view(request, object_id, extra_context)

    def set_history_delta_changes(self, request: HttpRequest, versions: Any, *_more: Any) -> None:
        """Give each version its request, and its changes in words. The latest comes first."""
        table, versions = self.opts.label_lower, list(versions)
        approvals = approvals_by_event(version.event_number for version in versions)
        oldest = [
            self.model.history.filter(id=x.id, pk__lt=x.pk).order_by("pk").last()
            for x in versions[-1:]
        ]
        for version, before in zip(versions, [*versions[1:], *oldest], strict=True):
            version.approval = approvals.get(version.event_number)
            version.changes = [
                (field_label(table, name), *(value_in_words(table, name, x) for x in values))
                for name, *values in audit.row_changes(version.tracked_fields, before, version)
                if before and not is_set_by_the_desk(table, name)
            ]

    def history_form_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> NoReturn:
        # The library's setting only hides its button: a POST would still put an old row back.
        raise Http404


@cache
def _in_words(table: str, name: str) -> Any:
    field: Any = apps.get_model(table)._meta.get_field(name)

    @admin.display(description=field.verbose_name)
    def shown(row: models.Model) -> str:
        texts = [text for _name, _was, text in audit.row_changes([field], None, row)]
        return value_in_words(table, name, "".join(texts)) or "–"

    shown.__name__ = name
    return shown


def _is_id(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) <= 18
