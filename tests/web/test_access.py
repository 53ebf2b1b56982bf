"""Every route against every role, and against nobody."""

import re
from uuid import uuid4

import pytest
from django.http import HttpResponse
from django.test import Client
from django.urls import URLResolver, get_resolver, path

from deals.staff.access import issue_token
from deals.staff.models import User
from repodesk import urls
from tests.web.visitor import Visitor

NOBODY, NO_ROLE = "nobody", "no role"
ALL_ROLES = {"operator", "supervisor", "admin", "auditor"}
EXPECTED = {
    "sign-in sign-out new-password language health": {NOBODY, NO_ROLE, *ALL_ROLES},
    "sign-in-code password authenticator": {NO_ROLE, *ALL_ROLES},
    "today search deals deal confirmation notice banks bank statement entry": ALL_ROLES,
    "correction-notice approvals approval day-report calculator": ALL_ROLES,
    "month outlook income outstanding portfolio general-ledger": ALL_ROLES,
    "tenders tender tender-announcement tender-result tender-winners tender-winner": ALL_ROLES,
    "new-tender bids strike-bid allot cancel-tender": {"operator"},
    "live-today live-shortfalls live-frame live-sent keep-unsent try-again": ALL_ROLES,
    "reconciliations reconciliation": ALL_ROLES,
    "reconcile reconcile-preview book-differences explain-differences": {"operator"},
    "holdings holdings-preview resale": {"operator"},
    "replace-entry replace-reprimand replace-suspension": {"operator"},
    "new-deal live-preview roll-over transfer reversal settle-everything": {"operator"},
    "first-leg second-leg sell-outright withdraw fail-first-leg": {"operator"},
    "correct-deal amend void rebook undo left-out": {"operator"},
    "opening-deals opening-deals-preview opening-sanctions opening-sanctions-preview": {"operator"},
    "strike-suspension": {"operator"},
    "correct-bank adjust lift-reprimand lift-suspension settle-payments": {"operator"},
    "close-day review review-many block": {"supervisor"},
    "exposure charts audit journal account trial-balance": {"supervisor", "auditor"},
}
ALLOWED = {name: who for names, who in EXPECTED.items() for name in names.split()}
# The API's own tests walk its operations against each role's token.
PUBLIC_IN_API = {"openapi-json", "openapi-view", "api-root"}


def allowed_in_admin(name):
    if re.fullmatch("reference_(price|fxrate)_(day|import|preview)", name or ""):
        return {"admin", "operator"}
    return (
        {"admin"}
        if re.search("_(import|preview|choose|check)$", name or "")
        else {"admin", "auditor"}
    )


def routes(patterns=None, prefix="", namespace=""):
    for entry in patterns or get_resolver().url_patterns:
        address = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from routes(entry.url_patterns, address, entry.namespace or namespace)
        else:
            yield namespace, entry.name, "/" + example_of(address)


def example_of(route):
    route = re.sub("<uuid:.*?>", str(uuid4()), route)
    route = re.sub(r"\^\(\?P<app_label>.*", "reference/", route)
    route = re.sub(r"\(\[\^/]\+\)|<[^>]*>", "1", re.sub("<slug:(code|bank)>", "A", route))
    return route.replace("^", "").replace("$", "")


def is_let_in(client, method, url):
    response = client.generic(method, url)
    is_sent_to_sign_in = response.get("Location", "").startswith("/sign-in/?next=" + url)
    is_refused = re.search(b"This page is for|no role yet", getattr(response, "content", b""))
    return not (is_sent_to_sign_in or is_refused)


@pytest.mark.parametrize("who", [NOBODY, NO_ROLE, *sorted(ALL_ROLES)])
def test_each_route_admits_only_its_roles(desk, who):
    desk.propose()
    # A superuser's flag opens nothing.
    users = {NOBODY: None, NO_ROLE: desk.user("root", is_superuser=True)}
    user = users[who] if who in users else getattr(desk, who)
    client = Visitor(user).client
    for namespace, name, url in routes():
        if namespace == "api":
            continue
        allowed = allowed_in_admin(name) if namespace == "admin" else ALLOWED[name]
        for method in ("GET", "POST") if who not in allowed else ("GET",):
            assert is_let_in(client, method, url) == (who in allowed), (method, url)


def test_a_sign_in_opens_no_api_route_and_a_token_opens_no_page(desk):
    everything = desk.user("all", is_operator=True, is_supervisor=True, is_staff=True)
    signed_in = Visitor(everything).client
    for namespace, name, url in routes():
        if namespace == "api" and name not in PUBLIC_IN_API:
            statuses = {signed_in.generic(method, url).status_code for method in ("GET", "POST")}
            assert statuses <= {401, 404, 405}, url
    with_token = Client(headers={"Authorization": f"Bearer {issue_token(everything)}"})
    assert not is_let_in(with_token, "GET", "/deals/")


def test_a_route_that_names_no_roles_is_closed(desk, settings):
    class Urls:
        urlpatterns = [*urls.urlpatterns, path("forgotten/", lambda _: HttpResponse("secret"))]

    settings.ROOT_URLCONF = Urls
    everything = desk.user("all", is_operator=True, is_supervisor=True, is_staff=True)
    assert Visitor(everything).client.get("/forgotten/").status_code == 403


def test_a_user_made_inactive_is_out_at_once(desk, operator):
    User.objects.filter(pk=desk.operator.pk).update(is_active=False)
    assert operator.open("/deals/").url == "/sign-in/?next=/deals/"


def test_only_a_supervisor_decides_a_request_from_its_page(desk, operator):
    desk.settings(approval_threshold=0)
    approval = desk.ask_to_deposit("IDR", 5)
    for user in (desk.user("other", is_operator=True), desk.admin):
        page = Visitor(user).open(approval.get_absolute_url()).send(decision="approve")
        assert page.response.status_code == 403
    assert desk.giro() == 0
