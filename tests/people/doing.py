"""What people do about users and passwords, on the pages and at the shell."""

import re
from html import unescape
from io import StringIO
from unittest.mock import patch

from django.core.management import call_command

from deals.models import Approval
from deals.staff.models import User
from tests.sample_desk import PASSWORD
from tests.web.visitor import Page, Visitor

USERS = "/admin/staff/user/"
CHOSEN = "known to nobody else"


def sign_in(name, password=PASSWORD):
    return Visitor().open("/sign-in/").send(username=name, password=password)


def is_signed_in(page):
    return not page.url.startswith("/sign-in/")


def page_of(user, *, by):
    return Visitor(by).open(f"{USERS}{user.pk}/change/")


def act_on(user, action, *, by):
    client = Visitor(by).client
    chosen = {"action": action, "_selected_action": user.pk}
    return Page(client, client.post(USERS, chosen, follow=True))


def secret_on(page, kind):
    found = re.search(f'class="secret" id="{kind}">([^<]*)', page.main)
    return found and unescape(found[1])


def ask_for_reset(user, *, by):
    """Return the code."""
    return secret_on(Visitor(by).open(f"{USERS}{user.pk}/password/").send(), "code")


def approve_the_last(*, by):
    page = Visitor(by).open(Approval.objects.latest("pk").get_absolute_url())
    return page.send(decision="approve", **page.tick)


def reset(desk, user):
    """Return the link and the code."""
    code = ask_for_reset(user, by=desk.admin)
    return secret_on(approve_the_last(by=desk.supervisor), "link"), code


def open_link(link):
    """As without JavaScript, where the link is pasted into the page that it opens."""
    return Visitor().open(link).send(link=link)


def choose(link, code, password=CHOSEN):
    page = open_link(link)
    return page.send(password_code=code, new_password1=password, new_password2=password)


def add(name, *, by, **roles):
    Visitor(by).open(f"{USERS}add/").send(username=name, **roles)
    return fresh(name)


def with_typed_password(name, *, by, **roles):
    """A user as an upgraded desk can hold one: `by` typed their password."""
    typists = sorted(by.usable_by)
    return User.objects.create_user(name, password=PASSWORD, password_known_to=typists, **roles)


def fresh(user):
    return User.objects.get(username=str(user))


def shell(*arguments, typed=""):
    """Return what a command prints, with its warnings."""
    with patch("sys.stdin", StringIO(typed)):
        call_command(*arguments, stdout=(out := StringIO()), stderr=out)
    return out.getvalue()
