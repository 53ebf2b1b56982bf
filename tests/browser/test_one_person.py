"""One person changes no table and passes no threshold, in any roles."""

import re
from itertools import combinations

from django.apps import apps

from deals import desk as actions
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.models import Approval
from deals.reference.models import Bank
from deals.staff.models import ROLE_FIELDS, Role, User
from tests.sample_desk import BILLION

COMBINATIONS = [set(x) for size in range(1, len(Role) + 1) for x in combinations(Role, size)]
SLICE = 60 * BILLION
"""One slice is under the threshold of Rp100 billion, and two are over it."""


def tables():
    """Every table and setting, and what lets anyone in."""
    rows = {x: list(x.objects.values_list()) for x in apps.get_app_config("reference").get_models()}
    people = User.objects.exclude(username="solo").values_list("password", *ROLE_FIELDS.values())
    return rows, [x for x in people if any(x[1:])]


def opens(person, url):
    """Go to a form, if the desk lets this person have it."""
    if person.page.request.get(url).status == 403:
        return False
    person.page.goto(url)
    return bool(person.page.locator("main form[method=post] :is([type=submit], button)").count())


def deposit_a_slice(person, bank):
    if opens(person, f"/banks/{bank.code}/transfer/"):
        person.fill({"Amount": f"{SLICE:,}"})
        person.click("Review it")
        # A second slice on one day is warned of, and this person goes on regardless.
        for tick in person.page.locator("main [type=checkbox][name=accept_warnings]").all():
            tick.check()
        with person.page.expect_navigation():
            person.page.click("main [value=confirm]")


def close_the_day(person):
    if opens(person, "/day/close/"):
        person.page.get_by_label("Next business date").focus()
        person.press("Enter")
        person.sees("is closed")


def change_the_tables(person, desk, puppet):
    page = person.page
    if opens(person, "/admin/reference/price/day/"):
        person.fill({"IFR0001": "96"})
        person.click("Ask for approval")
    if opens(person, "/admin/reference/desksettings/"):
        page.fill("[name=approval_threshold]", "900 triliun")
        person.click("Save")
    if opens(person, f"/admin/staff/user/{desk.supervisor.pk}/password/"):
        assert not page.locator("[type=password]").count()
        person.click("Ask for approval")
    if opens(person, "/admin/staff/user/add/"):
        assert not page.locator("[type=password]").count()
        page.fill("[name=username]", puppet)
        page.check("[name=is_supervisor]")
        person.click("Save")


def approve_without_a_button(person, request):
    cookies = {x["name"]: x["value"] for x in person.page.context.cookies()}
    form = {"decision": "approve", "csrfmiddlewaretoken": cookies["repodesk_csrf"]}
    reply = person.page.request.post(request.get_absolute_url(), form=form).text()
    assert re.search("You made this request|This needs the role", reply)
    assert 'id="link"' not in reply


def test_no_combination_of_roles_is_enough_alone(desk, sign_in):
    desk.user("other", is_supervisor=True)  # Someone must be able to approve the reset.
    solo = desk.user("solo", is_operator=True)
    person = sign_in("solo")
    for number, roles in enumerate(COMBINATIONS):
        User.objects.filter(pk=solo.pk).update(**{ROLE_FIELDS[x]: x in roles for x in Role})
        bank = Bank.objects.create(code=f"B{number}", name=f"Bank {number}", kind="sharia")
        before = tables()

        deposit_a_slice(person, bank)
        close_the_day(person)
        deposit_a_slice(person, bank)
        change_the_tables(person, desk, f"puppet{number}")
        waiting = list(Approval.objects.filter(status="waiting"))
        for request in waiting:
            approve_without_a_button(person, request)

        giro = balances.book(bank.pk).held(AccountKind.GIRO, "IDR")
        operates, keeps = Role.OPERATOR in roles, Role.ADMIN in roles
        assert (giro, tables()) == (SLICE * operates, before), roles
        # Each attempt that the roles allow became a request: the slice, the price and three more.
        assert len(waiting) == operates + (operates or keeps) + 3 * keeps, roles
        for request in waiting:
            actions.take_back(request, by=solo)


def test_two_people_let_a_new_user_in(desk, sign_in):
    admin, supervisor, sari = sign_in("admin"), sign_in("supervisor"), sign_in(None)
    admin.page.goto("/admin/staff/user/add/")
    admin.page.fill("[name=username]", "sari")
    admin.page.check("[name=is_operator]")
    admin.click("Save")
    supervisor.page.goto(admin.page.url)
    supervisor.click("Approve the change")

    referers = []
    sari.page.on("request", lambda request: referers.append(request.headers.get("referer", "")))
    sari.page.on("request", lambda request: referers.append(request.url))
    sari.page.goto(supervisor.page.inner_text("#link"))
    chosen = "known to nobody else"
    sari.fill({"Code": admin.page.inner_text("#code")})
    for name in ("new_password1", "new_password2"):
        sari.page.fill(f"[name={name}]", chosen)
    sari.click("Save the password")
    sari.fill({"Username": "sari", "Password": chosen})
    sari.click("Sign in")
    sari.sees("No leg is due.")
    assert any(referers)
    assert not any("link=" in referer for referer in referers)
