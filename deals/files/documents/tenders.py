"""The PDFs of a tender: its announcement, its public result, and each winner's own result."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from calculations.money import UNIT, ZERO, total
from deals.core import formats
from deals.core.addresses import reference_of
from deals.core.refusal import Refusal
from deals.files.documents.pages import alert, render, section
from deals.files.documents.parts import letter
from deals.files.documents.tables import Total, amount, code, facts, table
from deals.files.documents.typeset import paragraph
from deals.files.downloads import zip_chunks
from deals.models import Event, Tender
from deals.models.tenders import TenderState
from deals.queries.tenders import Award, awards, cash_of
from deals.reference import lookups
from deals.reference.models import Bank, SecurityKind


def announcement_pdf(tender: Tender) -> bytes:
    terms = lookups.terms_in_force(tender.facility.code, on=tender.date)
    size = _("From %(least)s, in steps of %(step)s") % {
        "least": formats.nominal(terms.least_nominal or UNIT),
        "step": formats.nominal(terms.nominal_step or UNIT),
    }
    if tender.rate is None:
        how = _(
            "A bid states a series, a nominal and a rate in steps of 0.01. Higher rates win first, "
            "each at its own rate, and bids at the lowest rate that wins share what is left."
        )
    else:
        how = _("A bid states a series and a nominal. If more is bid than allotted, all share it.")
    content = [
        *([alert(_("This tender has been cancelled."))] if tender.state == "cancelled" else []),
        _terms(tender),
        *section(
            _("Bids"),
            facts(
                (_("Open to"), terms.get_open_to_display()),
                (
                    _("Eligible securities"),
                    ", ".join(str(SecurityKind(x).label) for x in terms.security_kinds),
                ),
                (_("Nominal"), size),
            ),
            paragraph(how),
        ),
    ]
    return _render(content, _("Tender announcement"), tender)


def public_result_pdf(tender: Tender) -> bytes:
    """Print the tender's public result, which names no bank."""
    _allotment(tender)
    content = [_terms(tender), *section(_("Result"), _result(tender))]
    return _render(content, _("Tender result"), tender)


def winners_result_pdf(tender: Tender, bank: Bank, rows: list[Award] | None = None) -> bytes:
    event = _allotment(tender)
    own = [x for x in rows or awards(tender) if x.bid.bank == bank and not x.bid.struck_for]
    if not (won := total(row.allotted or ZERO for row in own)):
        message = _("%(bank)s won nothing in %(tender)s, so it has only the public result.")
        raise Refusal("no_result", message, bank=bank, tender=tender)
    opening = _("The bank is allotted %(nominal)s, for which it receives %(cash)s on %(date)s.") % {
        "nominal": formats.nominal(won),
        "cash": formats.money(cash_of(own)),
        "date": formats.day(tender.value_date),
    }
    body = [
        paragraph(opening),
        _bids(own, won),
        _terms(tender),
        *section(_("Result"), _result(tender)),
    ]
    basis = f"{_('Tender')} {tender}"
    return letter(event, bank, title=_("Tender result"), basis=basis, body=body, part=bank.code)


def winners_zip(tender: Tender) -> Iterator[bytes]:
    _allotment(tender)
    rows = awards(tender)
    winners = dict.fromkeys(row.bid.bank for row in rows if row.allotted)
    return zip_chunks(
        (f"{tender}-{x.code}.pdf", [winners_result_pdf(tender, x, rows)]) for x in winners
    )


def _allotment(tender: Tender) -> Event:
    if tender.state != TenderState.ALLOTTED or not tender.ended_by:
        raise Refusal("no_result", _("%(tender)s has not been allotted."), tender=tender)
    return tender.ended_by


def _render(content: list[Flowable], title: str, tender: Tender) -> bytes:
    subtitle = f"{tender.facility}, {formats.tenor(tender.tenor)}"
    return render(content, title=title, subtitle=subtitle, reference=str(tender))


def _terms(tender: Tender) -> Flowable:
    return facts(
        (_("Facility"), tender.facility),
        (_("Method"), tender.get_method_display()),
        (_("Rate"), _rate(tender.rate)),
        (_("Target"), tender.target and formats.nominal(tender.target)),
        (_("Trade date"), formats.day(tender.date)),
        (_("Value date"), formats.day(tender.value_date)),
        (_("Maturity date"), formats.day(tender.maturity_date)),
    )


def _result(tender: Tender) -> Flowable:
    return facts(
        (_("Total bid"), formats.nominal(tender.figure("total_bid") or ZERO)),
        (_("Total allotted"), formats.nominal(tender.total_allotted or ZERO)),
        (_("Stop-out rate"), _rate(tender.stop_out_rate)),
        (_("Average rate"), _rate(tender.average_rate)),
    )


def _bids(own: list[Award], won: Decimal) -> Flowable:
    rows = [
        [
            *(reference_of(x.deal_number) if x.deal_number else "", x.bid.security.series),
            *(_rate(x.bid.rate), formats.nominal(x.bid.nominal)),
            *(formats.nominal(x.allotted or ZERO), formats.money(x.first_leg or ZERO)),
        ]
        for x in own
    ]
    sums = Total([_("Total"), "", "", "", formats.nominal(won), formats.money(cash_of(own))])
    figures = (_("Rate"), _("Bid"), _("Allotted"), _("First leg"))
    return table([code(_("Deal")), code(_("Series")), *map(amount, figures)], [*rows, sums])


def _rate(percentage: Decimal | None) -> str:
    return "" if percentage is None else formats.percent(percentage, 2)
