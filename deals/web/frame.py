"""What surrounds every page: the side bar for the user's roles, and the business date."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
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
from deals.queries.waiting import result_of_form, waiting_count
from deals.reference.models import DeskSettings
from deals.staff.models import User

TABLES = ("price", "fxrate", "policyrate", "facilityrate", "haircut", "holiday", "security")
UNDER_BANKS = ("holdings", "opening-deals", "opening-sanctions")


@dataclass
class Link:
    label: str
    url: str
    count: int | None = None
    key: str = ""
    is_current: bool = False
    also: tuple[str, ...] = ()
    """These pages belong under the link too, although their addresses do not begin with its."""

    def is_above(self, address: str) -> bool:
        if self.url == "/":
            return address.partition("?")[0] == "/"
        return address.startswith((self.url, *self.also))


class DeskRequest(HttpRequest):
    """This type annotates a request that the access check has let through."""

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
        return waiting_count()

    @cached_property
    def sections(self) -> list[tuple[str, list[Link]]]:
        user = self.request.user
        if not isinstance(user, User) or not user.roles:
            return []
        sections = [(_("Desk"), _desk_links(user, self.waiting))]
        if user.oversees:
            sections.append((_("Supervision"), _supervisor_links(user)))
        if user.is_staff or user.is_auditor:
            sections.append((_("Administration"), _admin_links(user)))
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
        """Return what came of the page's form, if it was sent before."""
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


def _desk_links(user: User, waiting: int) -> list[Link]:
    return [
        Link(_("Today"), _url("today"), key="t"),
        *([Link(_("New deal"), _url("new-deal"), key="n")] if user.is_operator else []),
        *([_prices_link()] if user.is_operator and not user.is_staff else []),
        Link(_("Deals"), _url("deals"), key="d"),
        Link(_("Tenders"), _url("tenders")),
        Link(_("Banks"), _url("banks"), key="b", also=tuple(map(_url, UNDER_BANKS))),
        Link(_("Approvals"), _url("approvals"), count=waiting),
        Link(_("Reports"), _url("month"), also=(_url("day-report"), _url("charts"))),
        Link(_("Calculator"), _url("calculator")),
    ]


def _supervisor_links(user: User) -> list[Link]:
    return [
        *([Link(_("Close the day"), _url("close-day"))] if user.is_supervisor else []),
        Link(_("Exposure"), _url("exposure")),
        Link(_("To review"), f"{_url('deals')}?review=pending&period=all"),
        Link(_("Audit trail"), _url("audit")),
        Link(_("Journal"), _url("journal")),
        Link(_("Trial balance"), _url("trial-balance")),
    ]


def _admin_links(user: User) -> list[Link]:
    tables = [
        Link(
            str(capfirst(apps.get_model("reference", name)._meta.verbose_name_plural)),
            _url(f"admin:reference_{name}_changelist"),
        )
        for name in TABLES
    ]
    morning = [_prices_link()] if user.is_staff else []
    return [*morning, *tables, Link(_("All tables and users"), _url("admin:index"))]


def _prices_link() -> Link:
    return Link(_("The day’s prices"), _url("admin:reference_price_day"))


def _url(page: str) -> str:
    """Every page needs a score of these, and Django's `reverse` is slow."""
    return _reversed(page, get_script_prefix())


@cache
def _reversed(page: str, _prefix: str) -> str:
    return reverse(page)
