"""The rows of "What needs me" on Today. Each says what is the matter, and what to do about it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.formats import time_format
from django.utils.safestring import SafeString
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from deals.core import formats
from deals.core.clock import Hours, jakarta_time
from deals.core.refusal import MissingRow
from deals.desk.day.settling import Readiness
from deals.desk.machinery.approvals import may_decide
from deals.desk.repos.amending import amendable
from deals.files.words import Styled, Words, deal_link, link
from deals.models import Approval, Review, Tender
from deals.queries.exposure import TotalExposure
from deals.queries.gaps import Gap
from deals.queries.waiting import waiting_prices
from deals.reference.models import Bank
from deals.staff.models import User
from deals.web.answers import in_words
from deals.web.grid import html

MOST_DEALS_NAMED = 8
LONGEST_NOTE = 200


class Button(NamedTuple):
    label: str
    url: str
    style: str = "quiet"


@dataclass(frozen=True)
class Need:
    tone: str
    status: str
    what: str
    remark: str = ""
    warnings: Sequence[str] = ()
    amount: str = ""
    buttons: Sequence[Button] = ()
    missing: MissingRow | None = None


class LegStatus(NamedTuple):
    tone: str
    word: str
    remarks: list[str]


def status_of(row: Readiness) -> LegStatus:
    if row.approval:
        return LegStatus("waiting", _("Waiting"), [html(link(row.approval))])
    if row.short:
        return LegStatus("bad", _("Short of funds"), list(_funding(row)))
    ready = LegStatus("good", _("Ready"), [])
    if row.settles_with:
        ready.remarks.append(_("Rollover, with %(deal)s") % {"deal": row.settles_with})
    elif row.needs_first_legs:
        ready.remarks.append(_("Once today's first legs settle"))
    if row.needs_approval:
        ready.remarks.append(_("A supervisor must approve it"))
    return ready


def _funding(row: Readiness) -> Iterator[str]:
    """Name a giro's amount in one row only, so that nobody adds it up."""
    first, *others = [x for x in row.short_with if not x.approval]
    if row is not first:
        yield _("Counted in the amount to fund for %(deal)s") % {"deal": first.leg.deal}
        return
    currency = row.leg.deal.currency
    if row.funding:
        yield _("The giro lacks %(amount)s") % {"amount": formats.money(row.short, currency)}
    for deposit in row.funding:
        yield html([_("A deposit waits for approval:"), link(deposit)])
    if row.to_fund:
        yield _("Fund it with %(amount)s") % {"amount": formats.money(row.to_fund, currency)}
    if others:
        yield _("That is for %(deals)s too") % {"deals": formats.some([x.leg.deal for x in others])}


def _cut_off(hours: Hours, *, on: date) -> str:
    if not hours.closes:
        return ""
    now = jakarta_time(on=on)
    has_passed = now and not Hours(closes=hours.closes).holds(now)
    words = _("Its cut-off, %(time)s, has passed") if has_passed else _("Cut-off %(time)s")
    return words % {"time": time_format(hours.closes)}


def of_leg(row: Readiness, user: User, *, can_roll_over: bool, hours: Hours) -> Need:
    deal, status, request = row.leg.deal, status_of(row), row.approval
    title = request.title if request else row.leg.action.label
    remarks = (*status.remarks, _cut_off(hours, on=row.leg.due_date), request and in_words(request))
    return Need(
        status.tone,
        status.word,
        _line(link(deal), title, link(deal.bank, "plain")),
        remark=_line(deal.facility, deal.label, *remarks),
        warnings=row.warnings,
        amount=formats.money(row.leg.amount, deal.currency),
        buttons=list(_leg_buttons(row, user, can_roll_over=can_roll_over)),
    )


def _leg_buttons(row: Readiness, user: User, *, can_roll_over: bool) -> Iterator[Button]:
    deal = row.leg.deal
    if row.approval:
        yield _request_button(row.approval, user)
        return
    if not user.is_operator:
        yield Button(_("View"), reverse("deal", args=[deal.pk]))
        return
    if can_roll_over and not row.settles_with:
        yield Button(_("Roll over"), reverse("roll-over", args=[deal.pk]))
    if not row.short:
        # A rollover's first leg settles both legs net, so either row leads there.
        first = deal if row.is_first_leg else row.settles_with
        url = reverse("first-leg" if first else "second-leg", args=[(first or deal).pk])
        yield Button(_("Settle"), f"{url}?back=today", "primary")
        return
    if row.to_fund:
        url = reverse("transfer", args=[deal.bank.code])
        yield Button(_("Fund"), f"{url}?asset={deal.currency}&amount={row.to_fund}&back=today")
    if deal.start_date:
        url = reverse("sell-outright", args=[deal.pk])
        yield Button(_("Sell outright"), f"{url}?back=today", "danger")


def shortfall_in_words(exposure: TotalExposure) -> str:
    count = len(exposure.short)
    return ngettext(
        "A sale today would leave the desk %(amount)s short on %(count)s deal.",
        "A sale today would leave the desk %(amount)s short on %(count)s deals.",
        count,
    ) % {"amount": formats.money(exposure.shortfall), "count": formats.number(count)}


def of_shortfall(exposure: TotalExposure, user: User, *, on: date) -> Need:
    short = [row.deal for row in exposure.short]
    named = [deal_link(deal.pk) for deal in short[:MOST_DEALS_NAMED]]
    if user.oversees:
        button = Button(_("Exposure"), reverse("exposure"))
    else:
        button = Button(_("View the worst"), reverse("deal", args=[short[0].pk]))
    worst = amendable(short[:MOST_DEALS_NAMED], on=on)[:1] if user.is_operator else []
    addresses = (f"{reverse('amend', args=[x.pk])}?restore" for x in worst)
    restore = [Button(_("Restore the cover"), url) for url in addresses]
    return Need(
        "bad",
        _("Short of collateral"),
        shortfall_in_words(exposure),
        remark=_line(*named, "…" * (len(short) > len(named))),
        amount=formats.money(exposure.shortfall),
        buttons=[*restore, button],
    )


def of_wrong_payment(bank: Bank, series: list[str]) -> Need:
    what = _("%(bank)s: what was paid on %(series)s is not what is owed.")
    what %= {"series": formats.some(series), "bank": bank}
    button = Button(_("See the wrong payments"), bank.get_absolute_url())
    return Need("bad", _("Paid wrongly"), what, buttons=[button])


def of_rejection(request: Approval) -> Need:
    remark = _("Rejected by %(user)s: %(reason)s")
    remark %= {"user": request.decided_by, "reason": request.reason}
    button = Button(_("Change it and send it again"), reverse("try-again", args=[request.pk]))
    dismiss = Button(_("Dismiss"), f"{request.get_absolute_url()}?dismiss")
    return Need("bad", _("Rejected"), _about(request), remark, buttons=[dismiss, button])


def of_request(request: Approval, user: User) -> Need:
    what = _about(request)
    if waiting_prices([request], on=request.date):
        what = _line(link(request), _("Today's prices wait for approval."))
    return Need(
        "waiting",
        _("To decide") if may_decide(request, user) else _("Waiting"),
        what,
        remark=_line(f"{_('Asked by')} {request.maker}", in_words(request)),
        amount="" if request.worth is None else formats.money(request.worth),
        buttons=[_request_button(request, user)],
    )


def of_gap(gap: Gap, user: User) -> Need:
    verb = gap.verb or _("Import a file")
    buttons = [Button(verb, reverse(gap.page))] if gap.page and gap.role in user.roles else []
    return Need("warning", _("To set up"), gap.text, buttons=buttons, missing=gap.row)


def of_tender(tender: Any, user: User) -> Need:
    buttons = [Button(_("View"), tender.get_absolute_url())]
    if user.is_operator:
        buttons = [Button(_("Enter bids"), reverse("bids", args=[tender.pk]))]
        if tender.total_bid:
            buttons.append(Button(_("Allot"), reverse("allot", args=[tender.pk]), "primary"))
    cut_off = _cut_off(tender.window, on=tender.date)
    return Need(
        "open",
        tender.get_state_display(),
        _line(link(tender), _("Tender"), tender.facility),
        remark=_line(formats.tenor(tender.tenor), tender.get_method_display(), cut_off),
        amount="" if tender.total_bid is None else formats.nominal(tender.total_bid),
        buttons=buttons,
    )


def of_flag(flag: Review, user: User) -> Need:
    verb = _("Review") if user.is_supervisor else _("View")
    buttons = [Button(verb, reverse("deal", args=[flag.deal_id]))]
    if user.is_supervisor and flag.cause:
        buttons.insert(0, Button(_("Review many deals"), reverse("review-many")))
    return Need(
        "flagged" if user.is_supervisor else "warning",
        _("Flagged"),
        _line(deal_link(flag.deal_id), link(flag.deal.bank, "plain")),
        remark=_line(Truncator(flag.note).chars(LONGEST_NOTE), flag.reviewer),
        buttons=buttons,
    )


def _request_button(request: Approval, user: User) -> Button:
    if may_decide(request, user):
        return Button(_("Decide"), request.get_absolute_url(), "primary")
    return Button(_("View"), request.get_absolute_url())


def _about(request: Approval) -> str:
    subject = deal_link(request.deal_id) or tender_link(request.tender_id)
    bank = request.bank and link(request.bank, "plain")
    return _line(link(request), request.title, subject, bank)


def tender_link(number: int | None) -> Styled | None:
    return link(Tender(pk=number)) if number else None


def _line(*parts: Words) -> str:
    return SafeString(" · ".join(html(part) for part in parts if part))
