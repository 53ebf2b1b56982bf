"""Planning the deals that were running before the desk started."""

from collections.abc import Sequence
from functools import cache
from typing import Annotated, Any, Literal

from django.utils.translation import gettext as _

from calculations.money import MAX_AMOUNT, total
from calculations.securities import canonical_series
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.progress import Progress
from deals.core.records import grouped
from deals.core.refusal import Refusal
from deals.desk.drafting.declaring import Route
from deals.desk.drafting.values import Between, StatedDeal, check_texts
from deals.desk.opening.files import A_WHOLE_BOOK, OpeningFile, OpeningPlan
from deals.desk.repos import eligibility, proposing
from deals.desk.repos.stated import bring_in, check_still_running, price_stated, reading
from deals.desk.repos.timing import overdue_notes
from deals.models import OPEN_STATES, Deal, Ending
from deals.models.inputs import DealsTotal
from deals.queries.positions import in_rupiah
from deals.reference.lookups import terms_of
from deals.reference.models import FacilityTerms

MAX_DEALS = 10_000


class OpeningDeals(OpeningFile):
    """Bring in deals that are already running: all of them or none. It needs approval."""

    action: Literal["bring-deals"] = "bring-deals"
    items: Annotated[tuple[StatedDeal, ...], Between(1, MAX_DEALS)]

    routes = (Route("bring-deals", "/opening-deals", megabytes=A_WHOLE_BOOK),)

    def draw_up(self, plan: OpeningPlan, progress: Progress) -> None:
        if len(self.items) > MAX_DEALS:
            message = _("One file brings in at most %(most)s deals. Split it.")
            raise Refusal("too_many_deals", message, most=formats.number(MAX_DEALS))
        earlier, cached_terms, seen = _Earlier(plan), cache(terms_of), set[str]()
        in_order = sorted(self.items, key=lambda x: (x.trade_date, reference_key(x.reference)))
        for done, stated in enumerate(in_order, start=1):
            with plan.keeping_refusals(stated):
                with reading("reference"):
                    _check_reference(stated, seen)
                    reason = earlier.reason_to_skip(stated)
                if reason:
                    plan.skipped.append((stated, reason))
                else:
                    with reading("facility"):
                        terms = cached_terms(stated.facility, stated.trade_date)
                    _plan_deal(plan, stated, terms)
            progress(done)
        deals = [part.acts[0].deal for _stated, part in plan.parts if part.acts[0].deal]
        _doubt_twins(plan, deals)
        _add_up(plan, deals)


def reference_key(reference: str) -> str:
    """Spell a reference so that a spreadsheet's changes to it make no new deal."""
    text = " ".join(reference.casefold().split())
    return text.lstrip("0") if text.isdigit() else text


def _check_reference(stated: StatedDeal, seen: set[str]) -> None:
    check_texts(stated)
    if not 0 < len(stated.reference.strip()) <= len(stated.reference) <= proposing.MAX_LABEL_LENGTH:
        message = _("A reference has 1 to %(most)s characters.")
        raise Refusal("invalid", message, most=proposing.MAX_LABEL_LENGTH)
    if (key := reference_key(stated.reference)) in seen:
        message = _("Two deals have the reference %(reference)s.")
        raise Refusal("invalid", message, reference=stated.reference)
    seen.add(key)


def _plan_deal(plan: OpeningPlan, stated: StatedDeal, terms: FacilityTerms) -> None:
    with reading("bank"):
        part = plan.books.plan_for(plan.bank(stated.bank))
    if stated.trade_date > part.on:
        message = _("It is not traded until %(date)s. Propose it on that day.")
        with reading("trade_date"):
            raise Refusal("not_traded_yet", message, date=stated.trade_date)
    deal, working, doubts = price_stated(part, terms, stated, counts_from=plan.counts_from)
    check_still_running(part, deal, on=plan.counts_from)
    if deal.brought_in_on:
        bring_in(part, deal, working)
    else:
        with reading("nominal"):
            proposing.reserve(part, deal, working, carried={})
    plan.add(stated, part)
    notes = overdue_notes(deal, is_paid=bool(deal.brought_in_on), on=plan.on)
    plan.notes += (f"{stated.reference}: {note}" for note in notes)
    for code, message in doubts:
        plan.doubt(code, f"{stated.reference}: {message}")
    if part.bank.blocked and not deal.brought_in_on:
        message = _("%(bank)s is blocked, and this deal's first leg is still to be paid to it.")
        plan.doubt("blocked", f"{stated.reference}: {message % {'bank': part.bank}}")
    if terms.date > stated.trade_date:
        message = _(
            "The terms of %(facility)s start on %(date)s. This earlier deal takes them too."
        )
        about = {"facility": terms.facility, "date": formats.day(terms.date)}
        plan.doubt("later_terms", f"{stated.reference}: {message % about}")


class _Earlier:
    def __init__(self, plan: OpeningPlan) -> None:
        self.counts_from = plan.counts_from
        self.waiting = {reference_key(x.reference): (request, x) for request, x in plan.waiting()}
        found = Deal.objects.exclude(opening_reference="").select_related("bank", "facility")
        found = found.defer("terms", "figures").prefetch_related("collateral").order_by("pk")
        self.deals = grouped((reference_key(x.opening_reference), x) for x in found)

    def reason_to_skip(self, stated: StatedDeal) -> str:
        """Return nothing for a new deal. Refuse one whose reference is taken by other figures."""
        key = reference_key(stated.reference)
        if key in self.waiting:
            request, other = self.waiting[key]
            if _agrees(stated, other):
                return _("It waits in request %(request)s.") % {"request": request}
            message = _(
                "%(reference)s waits in request %(request)s, with other figures. "
                "Have that decided or take it back first."
            )
            raise Refusal("approval_waiting", message, reference=stated.reference, request=request)
        if not (deals := self.deals.get(key)):
            return ""
        is_void = deals[-1].ending == Ending.VOIDED
        if any(_agrees(stated, x) for x in deals):
            if not is_void:
                return _("It was brought in before.")
            # The day that it counts from is one of a deal's figures, and may be what was wrong.
            if deals[-1].brought_in_on in (None, max(self.counts_from, deals[-1].value_date)):
                return _("It was brought in and then voided. A new reference brings it in again.")
        if is_void:
            return ""
        message = _(
            "%(reference)s was brought in as %(deal)s, with other figures. Rebook or void that."
        )
        raise Refusal("reference_taken", message, reference=stated.reference, deal=deals[-1])


def _agrees(stated: StatedDeal, other: StatedDeal | Deal) -> bool:
    """Tell whether two records are of one deal. A figure that only one states is no difference."""
    (essence, optional), (its_essence, its_optional) = _figures(stated), _figures(other)
    pairs = zip(optional, its_optional, strict=True)
    return essence == its_essence and all(x == y for x, y in pairs if x and y)


def _figures(deal: StatedDeal | Deal) -> tuple[tuple[object, ...], tuple[object, ...]]:
    """Return what every record of a deal has, and what one may leave out."""
    lots: Sequence[Any]
    if isinstance(deal, Deal):
        bank, facility, lots = deal.bank.code, deal.facility.code, deal.lots
    else:
        bank, facility, lots = deal.bank.strip().upper(), deal.facility, deal.securities
    listed = sorted((canonical_series(x.series), x.nominal, x.price, x.haircut) for x in lots)
    essence = bank, facility, deal.trade_date, deal.maturity_date, deal.rate, listed
    return essence, (deal.value_date, deal.first_leg or getattr(deal, "amount", None), deal.fx_rate)


def _doubt_twins(plan: OpeningPlan, deals: list[Deal]) -> None:
    """Warn of a deal that the desk may already have under another name, or the file has twice."""
    names = ("bank_id", "facility_id", "value_date", "maturity_date", "rate", "first_leg")
    rows = Deal.objects.filter(state__in=OPEN_STATES).order_by("pk").values_list("pk", *names)
    known = {tuple(row[1:]): reference_of(row[0]) for row in rows}
    for deal in deals:
        if twin := known.get(figures := tuple(getattr(deal, name) for name in names)):
            message = _("%(deal)s has the same bank, dates, rate and first leg.")
            plan.doubt("twin", f"{deal.label}: {message % {'deal': twin}}")
        known.setdefault(figures, deal.label)


def _add_up(plan: OpeningPlan, deals: list[Deal]) -> None:
    groups = grouped(((x.bank.code, x.currency), x) for x in deals)
    lent = grouped((x.bank, in_rupiah(x.first_leg, x.fx_rate)) for x in deals)
    plan.deal_totals = [
        DealsTotal(
            bank=bank,
            currency=currency,
            count=len(own),
            unpaid=sum(not deal.brought_in_on for deal in own),
            nominal=total(deal.nominal for deal in own),
            first_legs=total(deal.first_leg for deal in own),
            second_legs=total(deal.second_leg for deal in own),
        )
        for (bank, currency), own in sorted(groups.items())
    ]
    plan.worth = min(total(x for amounts in lent.values() for x in amounts), MAX_AMOUNT)
    for bank, amounts in lent.items():
        if excess := eligibility.over_limit_with(bank, total(amounts)):
            plan.doubt("over_limit", excess)
