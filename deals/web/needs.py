"""The rows of "What needs me" on Today. Each says what is the matter, and the next step."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.html import format_html, format_html_join
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.addresses import address_of
from deals.core.refusal import MissingRow
from deals.desk.day.readiness import Readiness
from deals.desk.repos.rollovers import Openings
from deals.models import Approval, Review
from deals.queries.exposure import Total
from deals.queries.gaps import Gap
from deals.queries.waiting import waiting_prices
from deals.reference.models import Bank
from deals.staff.models import User
from deals.web import tags
from deals.web.request_words import in_words
from deals.web.tables.columns import bank_link

MOST_DEALS_NAMED = 8
LONGEST_NOTE = 200


class Step(NamedTuple):
    label: str
    url: str
    style: str = "quiet"


@dataclass(frozen=True)
class Need:
    tone: str
    status: str
    what: str
    remarks: Sequence[Any] = ()
    warnings: Sequence[str] = ()
    amount: str = ""
    steps: Sequence[Step] = ()
    missing: MissingRow | None = None


def can_decide(user: User, request: Approval) -> bool:
    return user.is_supervisor and request.maker_id != user.pk


def of_leg(row: Readiness, user: User, openings: Openings) -> Need:
    deal, remarks = row.leg.deal, [_line(row.leg.deal.facility, row.leg.deal.label)]
    if row.approval:
        tone, status = "waiting", _("Waiting")
        remarks.append(_link(row.approval))
    elif row.short:
        tone, status = "bad", _("Short of funds")
        remarks += [
            format_html("{} {}", _("A deposit waits for approval:"), _link(x)) for x in row.funding
        ]
        if row.to_fund:
            amount = formats.money(row.to_fund, deal.currency)
            remarks.append(_("Fund it with %(amount)s") % {"amount": amount})
    else:
        tone, status = "good", _("Ready")
        if row.settles_with:
            remarks.append(_("Rollover, with %(deal)s") % {"deal": row.settles_with})
        elif row.needs_first_legs:
            remarks.append(_("Once today's first legs settle"))
        if row.needs_approval:
            remarks.append(_("A supervisor must approve it"))
    return Need(
        tone,
        status,
        _line(tags.deal_link(deal.pk), row.leg.action.label, bank_link(deal.bank)),
        remarks=[_line(*remarks)],
        warnings=row.warnings,
        amount=formats.money(row.leg.amount, deal.currency),
        steps=list(_leg_steps(row, user, openings)),
    )


def _leg_steps(row: Readiness, user: User, openings: Openings) -> Iterator[Step]:
    deal = row.leg.deal
    if row.approval:
        yield _request_step(row.approval, user)
        return
    if not user.is_operator:
        yield Step(_("View"), address_of(deal.pk, "deal"))
        return
    if not row.settles_with and openings.can_follow(deal):
        yield Step(_("Roll over"), address_of(deal.pk, "roll-over"))
    if not row.short:
        # A rollover's first leg settles both legs net, so either row leads there.
        first = deal if row.is_first_leg else row.settles_with
        url = address_of(first.pk, "first-leg") if first else address_of(deal.pk, "second-leg")
        yield Step(_("Settle"), f"{url}?back=today", "primary")
        return
    if row.to_fund:
        url = address_of(deal.bank.code, "transfer")
        yield Step(_("Fund"), f"{url}?asset={deal.currency}&amount={row.to_fund}&back=today")
    if deal.start_date:
        url = address_of(deal.pk, "sell-outright")
        yield Step(_("Sell outright"), f"{url}?back=today", "danger")


def of_shortfall(exposure: Total, user: User) -> Need:
    short = [row.deal for row in exposure.short]
    named = [tags.deal_link(deal.pk) for deal in short[:MOST_DEALS_NAMED]]
    if user.oversees:
        step = Step(_("Exposure"), reverse("exposure"))
    else:
        step = Step(_("View the worst"), address_of(short[0].pk, "deal"))
    return Need(
        "bad",
        _("Short of collateral"),
        tags.shortfall_in_words(exposure),
        remarks=[_line(*named, "…" * (len(short) > len(named)))],
        amount=formats.money(exposure.shortfall),
        steps=[step],
    )


def of_difference(bank: Bank, series: list[str]) -> Need:
    what = _("%(bank)s: what was paid on %(series)s is not what is owed.")
    what %= {"series": formats.some(series), "bank": bank}
    step = Step(_("See the differences"), bank.get_absolute_url())
    return Need("bad", _("Paid wrongly"), what, steps=[step])


def of_rejection(request: Approval) -> Need:
    remark = _("Rejected by %(user)s: %(reason)s")
    remark %= {"user": request.decided_by, "reason": request.reason}
    step = Step(_("Change it and send it again"), reverse("try-again", args=[request.pk]))
    return Need("bad", _("Rejected"), _about(request), [remark], steps=[step])


def of_request(request: Approval, user: User) -> Need:
    what = _about(request)
    if waiting_prices([request], on=request.date):
        what = _line(_link(request), _("Today's prices wait for approval."))
    return Need(
        "waiting",
        _("To decide") if can_decide(user, request) else _("Waiting"),
        what,
        remarks=[_line(f"{_('Asked by')} {request.maker}", in_words(request))],
        amount=tags.money(request.worth),
        steps=[_request_step(request, user)],
    )


def of_gap(gap: Gap, user: User) -> Need:
    verb = gap.verb or _("Import a file")
    steps = [Step(verb, reverse(gap.page))] if gap.page and gap.role in user.roles else []
    return Need("warning", _("To set up"), gap.text, steps=steps, missing=gap.row)


def of_tender(tender: Any, user: User) -> Need:
    steps = [Step(_("View"), tender.get_absolute_url())]
    if user.is_operator:
        steps = [Step(_("Enter bids"), reverse("bids", args=[tender.pk]))]
        if tender.total_bid:
            steps.append(Step(_("Allot"), reverse("allot", args=[tender.pk]), "primary"))
    return Need(
        "open",
        tender.get_state_display(),
        _line(tags.tender_link(tender.pk), _("Tender"), tender.facility),
        remarks=[_line(formats.tenor(tender.tenor), tender.get_method_display())],
        amount=tags.nominal(tender.total_bid),
        steps=steps,
    )


def of_flag(flag: Review, user: User) -> Need:
    verb = _("Review") if user.is_supervisor else _("View")
    return Need(
        "flagged" if user.is_supervisor else "warning",
        _("Flagged"),
        _line(tags.deal_link(flag.deal_id), bank_link(flag.deal.bank)),
        remarks=[_line(Truncator(flag.note).chars(LONGEST_NOTE), flag.reviewer)],
        steps=[Step(verb, address_of(flag.deal_id, "deal"))],
    )


def _request_step(request: Approval, user: User) -> Step:
    if can_decide(user, request):
        return Step(_("Decide"), request.get_absolute_url(), "primary")
    return Step(_("View"), request.get_absolute_url())


def _about(request: Approval) -> str:
    subject = tags.deal_link(request.deal_id) or tags.tender_link(request.tender_id)
    bank = request.bank and bank_link(request.bank)
    return _line(_link(request), request.get_action_display(), subject, bank)


def _link(request: Approval) -> str:
    return format_html('<a class="reference" href="{}">{}</a>', request.get_absolute_url(), request)


def _line(*parts: Any) -> str:
    return format_html_join(" · ", "{}", ((part,) for part in parts if part))
