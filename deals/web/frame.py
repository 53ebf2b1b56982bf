"""What surrounds every page: the side bar for the user's roles, and the business date."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from functools import cache, cached_property
from typing import Any

from dateutil.relativedelta import relativedelta
from django.apps import apps
from django.core.exceptions import ValidationError
from django.http import HttpRequest, QueryDict
from django.urls import get_script_prefix, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from deals.core.form_fields import DayField
from deals.ledger.days import business_date
from deals.models import Approval, Event
from deals.queries.waiting import result_of_form, waiting_requests
from deals.reference.models import DeskSettings
from deals.staff.models import User

TABLES = ("price", "fxrate", "policyrate", "facilityrate", "haircut", "holiday", "security")


class Link:
    is_current = False

    def __init__(
        self, label: str, page: str, *also: str, key: str = "", query: str = "", count: Any = None
    ) -> None:
        """The pages in `also` belong under it too, though their addresses do not begin with its."""
        url, *self.also = (_reversed(x, get_script_prefix()) for x in (page, *also))
        self.label, self.url, self.key, self.count = label, url + query, key, count

    def is_above(self, address: str) -> bool:
        if self.url == "/":
            return address.partition("?")[0] == "/"
        return address.startswith((self.url, *self.also))


@cache
def _reversed(page: str, _prefix: str) -> str:
    """Every page needs a score of these, and Django's `reverse` is slow."""
    return reverse(page)


class DeskRequest(HttpRequest):
    user: User
    frame: "Frame"
    typed: QueryDict
    """The user had typed this into the page's form, which gets it back without the view's help.

    A view reads it only where the values decide what the page draws, such as how many rows.
    """


class Frame:
    """A request has one frame, so each of these is read once."""

    def __init__(self, request: DeskRequest) -> None:
        self.request = request

    @cached_property
    def today(self) -> date:
        return business_date()

    @cached_property
    def desk(self) -> DeskSettings:
        return DeskSettings.load()

    @cached_property
    def waiting(self) -> int:
        return waiting_requests().count()

    @cached_property
    def sections(self) -> list[tuple[str, list[Link]]]:
        user = self.request.user
        if not isinstance(user, User) or not user.roles:
            return []
        sections = list(_sections(user, self.waiting))
        links = [link for _title, section in sections for link in section]
        address = self.request.get_full_path()
        if above := [link for link in links if link.is_above(address)]:
            max(above, key=lambda link: len(link.url)).is_current = True
        return sections

    @cached_property
    def key(self) -> str:
        """The page's form has this random key, drawn once and passed through each of its steps."""
        return self._earlier_key or secrets.token_urlsafe(16)

    @property
    def _earlier_key(self) -> str:
        return (self.request.POST or self.request.typed).get("key", "")

    @cached_property
    def sent(self) -> Event | Approval | None:
        key, user = self._earlier_key, self.request.user
        return result_of_form(user, key) if key and user.is_authenticated else None

    @property
    def periods(self) -> list[tuple[str, date, date]]:
        first = self.today.replace(day=1)
        return [
            (_("Today"), self.today, self.today),
            (_("This month"), first, self.today),
            (_("Last month"), (first - DAY).replace(day=1), first - DAY),
        ]

    @property
    def kept_period(self) -> dict[str, str]:
        """Write the period in a report's address as each kind of tab beside it takes it."""
        query = self.request.GET
        month = query.get("month") and _day(f"{query['month']}-01")
        since, until = _day(query.get("since")), _day(query.get("until") or query.get("date"))
        last = month + relativedelta(day=31) if month else until
        if not (since or last):
            return {}
        last = min(last or self.today, self.today)
        since = since if since and since <= last else last.replace(day=1)
        return {
            "month": f"?month={last:%Y-%m}",
            "period": f"?since={since}&until={last}",
            "date": f"?date={last}",
        }


def frame(request: DeskRequest) -> dict[str, Frame]:
    return {"frame": request.frame}


def _day(text: str | None) -> Any:
    with suppress(ValidationError):
        return DayField().clean(text)


def _sections(user: User, waiting: int) -> Iterator[tuple[str, list[Link]]]:
    prices = Link(_("The day’s prices"), "admin:reference_price_day")
    desk = [
        Link(_("Today"), "today", key="t"),
        *[Link(_("New deal"), "new-deal", key="n")] * user.is_operator,
        *[prices] * (user.is_operator and not user.is_staff),
        Link(_("Deals"), "deals", key="d"),
        Link(_("Tenders"), "tenders"),
        Link(_("Banks"), "banks", "holdings", "opening-deals", "opening-sanctions", key="b"),
        Link(_("Approvals"), "approvals", count=waiting),
        Link(_("Reports"), "month", "day-report", "charts"),
        Link(_("Calculator"), "calculator"),
    ]
    yield _("Desk"), desk
    if user.oversees:
        supervision = [
            *[Link(_("Close the day"), "close-day")] * user.is_supervisor,
            Link(_("Exposure"), "exposure"),
            Link(_("To review"), "deals", query="?review=pending&period=all"),
            Link(_("Audit trail"), "audit"),
            Link(_("Journal"), "journal"),
            Link(_("Trial balance"), "trial-balance"),
        ]
        yield _("Supervision"), supervision
    if user.is_staff or user.is_auditor:
        links = [prices] * user.is_staff
        for name in TABLES:
            title = capfirst(apps.get_model("reference", name)._meta.verbose_name_plural)
            links.append(Link(str(title), f"admin:reference_{name}_changelist"))
        yield _("Administration"), [*links, Link(_("All tables and users"), "admin:index")]
