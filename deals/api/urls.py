from typing import Any

from django.urls import URLPattern, path, re_path
from ninja import NinjaAPI
from ninja.operation import Operation

from deals.api import errors
from deals.api.routes import (
    approvals,
    banks,
    corrections,
    days,
    deals,
    reconciling,
    reports,
    tenders,
)
from deals.api.routing import ANY_ROLE
from deals.api.values import ExactParser
from deals.files.uploads import accepts


class DeskAPI(NinjaAPI):
    def set_default_exception_handlers(self) -> None:
        self.add_exception_handler(Exception, errors.reply_to)

    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__


api = DeskAPI(
    title="Repodesk",
    version="1",
    description="Amounts are decimal strings. `repodesk user NAME --token` prints a token.",
    urls_namespace="api",
    auth=ANY_ROLE,
    parser=ExactParser(),
)
MODULES = (days, banks, deals, corrections, tenders, approvals, reports, reconciling)
for module in MODULES:
    api.add_router("", module.routes)

_routes: list[Any]
_routes, _app, _namespace = api.urls
# Ninja puts a view of its own around each of ours, and the middleware sees only that one.
_limits = {name: x for module in MODULES for name, x in module.routes.body_limits().items()}
for _route in _routes:
    if isinstance(_route, URLPattern) and _route.name in _limits:
        accepts(_limits[_route.name])(_route.callback)
# Ninja's last route only anchors the others' addresses, and would answer with a page.
_routes.insert(-1, re_path("", errors.unknown_route, name="unknown_route"))
urlpatterns = [path("", (_routes, _app, _namespace))]
