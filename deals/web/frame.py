"""What surrounds every page: the side bar for the user's roles, and the business date."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from django.apps import apps
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from deals.ledger.days import business_date
from deals.queries.waiting import waiting_count
from deals.reference.models import DeskSettings
from deals.staff.models import User
from deals.web.report_tabs import kept_period

TABLES = ("price", "fxrate", "policyrate", "facilityrate", "haircut", "holiday", "security")


@dataclass
class Link:
    label: str
    url: str
    count: int | None = None
    key: str = ""
    is_current: bool = False
    also: tuple[str, ...] = ()
    """These pages belong under the link too, although their addresses do not begin with its."""


class Frame:
    def __init__(self, request: HttpRequest) -> None:
        self.request = request

    @cached_property
    def today(self) -> date:
        return business_date()

    @cached_property
    def desk(self) -> DeskSettings:
        return DeskSettings.load()

    @cached_property
    def sections(self) -> list[tuple[str, list[Link]]]:
        user = self.request.user
        if not isinstance(user, User) or not user.roles:
            return []
        sections = [(_("Desk"), _desk_links(user))]
        if user.oversees:
            sections.append((_("Supervision"), _supervisor_links(user)))
        if user.is_staff or user.is_auditor:
            sections.append((_("Administration"), _admin_links(user)))
        links = [link for _title, section in sections for link in section]
        above = [link for link in links if any(map(self._is_under, (link.url, *link.also)))]
        if above:
            max(above, key=lambda link: len(link.url)).is_current = True
        return sections

    @cached_property
    def kept_period(self) -> dict[str, str]:
        return kept_period(self.request.GET, today=self.today)

    def _is_under(self, url: str) -> bool:
        address = self.request.get_full_path()
        return self.request.path == url if url == "/" else address.startswith(url)


def frame(request: HttpRequest) -> dict[str, Frame]:
    return {"frame": Frame(request)}


def _desk_links(user: User) -> list[Link]:
    waiting = waiting_count()
    return [
        Link(_("Today"), reverse("today"), key="t"),
        *([Link(_("New deal"), reverse("new-deal"), key="n")] if user.is_operator else []),
        *([_prices_link()] if user.is_operator and not user.is_staff else []),
        Link(_("Deals"), reverse("deals"), key="d"),
        Link(_("Tenders"), reverse("tenders")),
        Link(_("Banks"), reverse("banks"), key="b"),
        Link(_("Approvals"), reverse("approvals"), count=waiting),
        Link(_("Reports"), reverse("month"), also=(reverse("day-report"), reverse("charts"))),
        Link(_("Calculator"), reverse("calculator")),
    ]


def _supervisor_links(user: User) -> list[Link]:
    return [
        *([Link(_("Close the day"), reverse("close-day"))] if user.is_supervisor else []),
        Link(_("Exposure"), reverse("exposure")),
        Link(_("To review"), f"{reverse('deals')}?review=pending&period=all"),
        Link(_("Audit trail"), reverse("audit")),
        Link(_("Journal"), reverse("journal")),
        Link(_("Trial balance"), reverse("trial-balance")),
    ]


def _admin_links(user: User) -> list[Link]:
    tables = [
        Link(
            str(capfirst(apps.get_model("reference", name)._meta.verbose_name_plural)),
            reverse(f"admin:reference_{name}_changelist"),
        )
        for name in TABLES
    ]
    morning = [_prices_link()] if user.is_staff else []
    return [*morning, *tables, Link(_("All tables and users"), reverse("admin:index"))]


def _prices_link() -> Link:
    return Link(_("The day’s prices"), reverse("admin:reference_price_day"))
