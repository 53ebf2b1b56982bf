from typing import Any

from django.contrib import admin
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import gettext_noop

# Django's Indonesian says "Open" on the button that runs an action, which may be a deletion.
gettext_noop("Go")
# From Django 6, that button says "Running", and the other two have no Indonesian.
gettext_noop("Run")
gettext_noop("- Select an option -")
gettext_noop("Filter by %(field_name)s")

APP_ORDER = ["reference", "staff", "deals", "ledger"]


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

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        apps = super().get_app_list(request, app_label)
        return sorted(apps, key=lambda app: APP_ORDER.index(app["app_label"]))


site = DeskAdminSite()
