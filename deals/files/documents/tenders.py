"""The PDFs of a tender: its announcement, its public result, and each winner's own result."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from operator import itemgetter

from dateutil.relativedelta import relativedelta
from django.utils.translation import gettext as _
from reportlab.platypus import Flowable

from calculations.money import UNIT, ZERO, total
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.files.columns import Column, with_total
from deals.files.documents.letters import letter
from deals.files.documents.pages import alert, facts, paragraph, render, section, table
from deals.files.downloads import zip_chunks
from deals.files.kinds import NOMINAL, PERCENT, RATE, RUPIAH, TEXT
from deals.ledger.closed_tables import TablesAtClose
from deals.models import Deal, Event, Tender
from deals.models.tenders import TenderState
from deals.queries.notices import result_number
from deals.queries.tenders import Award, awards, cash_of
from deals.reference import lookups
from deals.reference.in_force import haircut_row
from deals.reference.models import Bank, Haircut, Security, SecurityKind


def announcement_pdf(tender: Tender) -> bytes:
    tables = _as_on_its_day(tender)
    terms = tables.terms(tender.facility_id)
    terms = terms or lookups.terms_in_force(tender.facility.code, on=tender.date)
    least, step = (formats.nominal(x or UNIT) for x in (terms.least_nominal, terms.nominal_step))
    kinds = ", ".join(str(SecurityKind(x).label) for x in terms.security_kinds)
    bids = facts(
        (_("Window, in Jakarta"), str(tender.window)),
        (_("Open to"), terms.get_open_to_display()),
        (_("Eligible securities"), kinds),
        (_("Nominal"), _("From %(least)s, in steps of %(step)s") % {"least": least, "step": step}),
    )
    if tender.rate is None:
        how = _(
            "A bid states a series, a nominal and a rate in steps of 0.01. Higher rates win first, "
            "each at its own rate, and bids at the lowest rate that wins share what is left."
        )
    else:
        how = _("A bid states a series and a nominal. If more is bid than allotted, all share it.")
    is_cancelled = tender.state == TenderState.CANCELLED
    content = [
        *([alert(_("This tender has been cancelled."))] if is_cancelled else []),
        _terms(tender),
        *section(_("Bids"), bids, paragraph(how)),
        *section(_("Haircuts"), _haircuts(tender, terms.security_kinds, tables)),
    ]
    return _render(content, _("Tender announcement"), tender)


def _haircuts(tender: Tender, kinds: list[str], tables: TablesAtClose) -> Flowable:
    """State the haircuts by asking, for each kind and life, the rule that will price the deals."""
    rows, day = tables.haircuts(tender.facility_id), tender.date

    def row_for(security: Security) -> Haircut | None:
        return haircut_row(rows, tender.facility_id, security, on=day)

    # Bands end on whole years, so a life of each half year finds every band and each of its ends.
    last = 2 * max((x.up_to_years or x.over_years for x in rows), default=0) + 1
    found: list[tuple[object, str, Decimal]] = []
    for kind in kinds:
        lives = {
            n: row_for(Security(pk=0, kind=kind, maturity_date=day + relativedelta(months=6 * n)))
            for n in range(1, last + 1)
        }
        for row, halves in groupby(lives, lives.get):
            if row:
                found.append((SecurityKind(kind).label, _life(list(halves), last), row.haircut))
    for security in tables.securities({x.security_id for x in rows if x.security_id}).values():
        row, is_running = row_for(security), security.maturity_date > day
        if row and row.security_id and is_running and security.kind in kinds:
            found.append((security.series, _("This series, instead of its kind"), row.haircut))
    columns = (
        Column("securities", _("Securities"), TEXT, itemgetter(0)),
        Column("life", _("Years of life left"), TEXT, itemgetter(1)),
        Column("haircut", _("Haircut"), PERCENT, itemgetter(2)),
    )
    return table(columns, found)


def _life(halves: list[int], last: int) -> str:
    """Word a run of lives, in half years. An even one is a whole year that the run includes."""
    first, final, ends = halves[0], halves[-1], []
    if first > 1:
        ends.append((_("over %(years)s") if first % 2 else _("from %(years)s"), first // 2))
    if final < last:
        ends.append((_("under %(years)s") if final % 2 else _("up to %(years)s"), (final + 1) // 2))
    return ", ".join(words % {"years": years} for words, years in ends) or _("any life")


def public_result_pdf(tender: Tender) -> bytes:
    _require_allotment(tender)
    _as_on_its_day(tender)
    return _render(_result(tender), _("Tender result"), tender)


def winners_result_pdf(tender: Tender, bank: Bank, rows: list[Award] | None = None) -> bytes:
    event = _require_allotment(tender)
    own = [x for x in rows or awards(tender) if x.bid.bank == bank and not x.bid.struck_for]
    if not (won := total(row.allotted or ZERO for row in own)):
        message = _("%(bank)s won nothing in %(tender)s, so it has only the public result.")
        raise Refusal("no_result", message, bank=bank, tender=tender)
    changes = [alert(_what_became_of(x.called_off, x.replacement)) for x in own if x.called_off]
    if changes:
        opening = _("The bank was allotted %(nominal)s. The figures below are as first allotted.")
    else:
        opening = _("The bank is allotted %(nominal)s, for which it receives %(cash)s on %(date)s.")
    about = {
        "nominal": formats.nominal(won),
        "cash": formats.money(cash_of(own)),
        "date": formats.day(tender.value_date),
    }
    body = [*changes, paragraph(opening % about), _bids(own, won), *_result(tender)]
    basis = f"{_('Tender')} {tender}"
    number = result_number(tender, event, bank)
    return letter(event, bank, _("Tender result"), basis, body, number=number)


def winners_zip(tender: Tender) -> Iterator[bytes]:
    _require_allotment(tender)
    rows = awards(tender)
    winners = dict.fromkeys(row.bid.bank for row in rows if row.allotted)
    letters = ((f"{tender}-{x.code}.pdf", [winners_result_pdf(tender, x, rows)]) for x in winners)
    return zip_chunks(letters)


def _what_became_of(deal: Deal, replacement: Deal | None = None) -> str:
    """Say that an allotted deal's cash no longer stands, and what stands in its place."""
    message = _("Deal %(deal)s ended on %(date)s: %(ending)s. Its cash no longer stands.")
    day, ending = formats.day(deal.end_date or deal.trade_date), deal.standing_in_words.lower()
    sentences = [message % {"deal": deal, "date": day, "ending": ending}]
    if replacement:
        message = _("Deal %(deal)s replaces it, with a first leg of %(cash)s.")
        cash = formats.money(replacement.first_leg)
        sentences.append(message % {"deal": replacement, "cash": cash})
        sentences += [] if replacement.earns_a_fee else [_what_became_of(replacement)]
    return " ".join(sentences)


def _as_on_its_day(tender: Tender) -> TablesAtClose:
    """Give the tender its facility as at its day's close, and return that day's tables."""
    tables = TablesAtClose(tender.date)
    tables.attach([tender])
    return tables


def _require_allotment(tender: Tender) -> Event:
    if tender.state != TenderState.ALLOTTED or not tender.ended_by:
        raise Refusal("no_result", _("%(tender)s has not been allotted."), tender=tender)
    return tender.ended_by


def _render(content: list[Flowable], title: str, tender: Tender) -> bytes:
    subtitle = f"{tender.facility}, {formats.tenor(tender.tenor)}"
    return render(content, title=title, subtitle=subtitle, reference=str(tender), on=tender.date)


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


def _result(tender: Tender) -> list[Flowable]:
    figures = facts(
        (_("Total bid"), formats.nominal(tender.figure("total_bid") or ZERO)),
        (_("Total allotted"), formats.nominal(tender.total_allotted or ZERO)),
        (_("Stop-out rate"), _rate(tender.stop_out_rate)),
        (_("Average rate"), _rate(tender.average_rate)),
    )
    return [_terms(tender), *section(_("Result"), figures)]


def _bids(own: list[Award], won: Decimal) -> Flowable:
    columns = (
        Column("deal", _("Deal"), value=_deal_of),
        Column("series", _("Series"), value="bid.security.series"),
        Column("rate", _("Rate"), RATE, "bid.rate"),
        Column("bid", _("Bid"), NOMINAL, "bid.nominal"),
        Column("allotted", _("Allotted"), NOMINAL, total=True),
        Column("first_leg", _("First leg"), RUPIAH, total=True),
    )
    return table(columns, with_total(own, Award(own[0].bid, won, cash_of(own))))


def _deal_of(award: Award) -> str:
    if award.called_off:
        return f"{award.called_off} ({award.called_off.standing_in_words})"
    return reference_of(award.deal_number) if award.deal_number else ""


def _rate(percentage: Decimal | None) -> str:
    return "" if percentage is None else formats.percent(percentage, 2)
