"""The banks, and one bank."""

from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext_lazy as _

from calculations.money import IDR
from deals import desk
from deals.core import currencies, formats
from deals.core.refusal import MissingRow
from deals.desk.corrections.replacing import REVERSIBLE
from deals.desk.repos.pricing import stakes
from deals.files.columns import Column, Output, Section, sheet
from deals.files.kinds import BANK, CASH, DAY, FLAG, NOMINAL, RUPIAH, TEXT
from deals.files.lists import CORRECTED, DEALS
from deals.files.words import Lines, Small, Words, badge, link
from deals.ledger.days import business_date
from deals.models import OPEN_STATES, Approval, Event
from deals.models.actions import CORRECTIONS
from deals.queries.agenda import deferred
from deals.queries.bookings import corrections
from deals.queries.history import listed_deals
from deals.queries.payments.differences import known_differences_of
from deals.queries.positions import BankPosition, failures_counted, holdings, outstanding, positions
from deals.queries.waiting import waiting_requests
from deals.reference.models import Bank
from deals.reference.models.banks import ACCD_CURRENCY
from deals.web.confirming import request_key, showing_refusal
from deals.web.forms.actions import ReasonForm
from deals.web.frame import DeskRequest
from deals.web.grid import Grid
from deals.web.reporting import export, wants_sheet

RECENT = 8


def _about_the_bank(row: BankPosition) -> Words:
    bank = row.bank
    return " · ".join([bank.code, bank.get_kind_display(), *["ACCD"] * bool(bank.appointments)])


def _standing(row: BankPosition) -> Words:
    faults = []
    if row.arrears:
        faults.append((_("Arrears"), formats.money(row.arrears)))
    if row.suspension:
        until = _("until %(date)s") % {"date": formats.day(row.suspension.last_date)}
        faults.append((_("Suspended"), until))
    if row.bank.blocked:
        faults.append((_("Blocked"), ""))
    return [[badge("bad", word), Small(x)] for word, x in faults] or badge("good", _("May deal"))


def _giro(currency: str) -> Column:
    return Column(f"giro_{currency.lower()}", "", CASH, lambda row: row.giro(currency))


POSITIONS = (
    Column("code", "", BANK, "bank", _about_the_bank, under="name"),
    Column(
        "name", _("Bank"), TEXT, "bank.name", lambda x: link(x.bank, "plain"), sort=("bank.name",)
    ),
    Column("kind", value="bank.kind"),
    Column("accd", "", FLAG, "bank.accd"),
    Column("giro_idr", _("Rupiah giro"), RUPIAH, "rupiah", sort=("rupiah",)),
    _giro(ACCD_CURRENCY),
    Column(
        "foreign_giros",
        _("Other giros"),
        shows=lambda x: Lines(formats.money(held, code) for code, held in x.foreign_giros),
        sort=("foreign_giros",),
        only=Output.PEOPLE,
        look="numeric",
    ),
    Column("under_repo", _("Under repo"), NOMINAL, sort=("under_repo",)),
    Column("arrears", _("Standing"), RUPIAH, shows=_standing, sort=("arrears",), look="wraps"),
    Column("suspended_until", "", DAY, "suspension.last_date"),
)


def bank_list(request: DeskRequest) -> HttpResponseBase:
    rows = positions(list(Bank.objects.order_by("name")), on=business_date())
    if wants_sheet(request):
        added = [_giro(x) for x in currencies.codes() if x not in (IDR, ACCD_CURRENCY)]
        return export(request, sheet(_("Banks"), [*POSITIONS, *added], rows), "banks")
    context = {"table": Grid.of(request, POSITIONS, rows), "first_bank": MissingRow("bank", {})}
    return render(request, "banks/list.html", context)


def bank_page(request: DeskRequest, code: str) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    today = request.frame.today
    (position,) = positions([bank], on=today)
    deals = listed_deals().filter(bank=bank)
    shown = [*deals.filter(state__in=OPEN_STATES), *deals.exclude(state__in=OPEN_STATES)[:RECENT]]
    transfers = bank.entries.filter(kind__in=REVERSIBLE).select_related("reversal")
    # Every correction was a request, and those are far fewer than events.
    requests = Approval.objects.filter(bank=bank, action__in=CORRECTIONS).exclude(event=None)
    corrected = requests.order_by("-pk").values_list("event", flat=True)
    latest = corrections(Event.objects.filter(pk__in=list(corrected[:RECENT])))
    context = {
        "bank": bank,
        "position": position,
        "holdings": holdings(position.book, on=today),
        "table": Grid(DEALS, shown),
        "transfers": transfers.prefetch_related("lines__account").order_by("-date", "-id")[:RECENT],
        "reprimands": bank.reprimands.select_related("deal", "brought_in_by")[:RECENT],
        "corrections": Section(_("Latest corrections"), CORRECTED, latest[::-1]),
        "outstanding": outstanding(bank) if bank.limit is not None else None,
        "deferred": deferred(on=today, bank=bank),
        "wrong_payments": known_differences_of(bank, on=today),
        "failures": failures_counted(bank, today),
    }
    if bank.blocked:
        context |= {"stakes": stakes(bank, on=today), "blocking": bank.blocking}
        context["requests"] = waiting_requests().filter(bank=bank)
    return render(request, "banks/bank.html", context)


def block(request: DeskRequest, code: str) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    if bank.blocked:
        messages.info(request, _("%(bank)s is already blocked.") % {"bank": bank})
        return redirect(bank)
    form = ReasonForm(request.POST if request.method == "POST" else None)
    context = {"bank": bank, "form": form}
    if form.is_valid():
        reason = form.cleaned_data["reason"]
        key = request_key(request, [bank.pk, reason])
        with showing_refusal(context):
            desk.commit(desk.Blocking(bank.pk, reason), by=request.user, key=key)
            bank.refresh_from_db()
            if bank.blocked:
                return redirect(bank)
            message = _("This form was sent before, and the bank has since been unblocked.")
            messages.warning(request, message)
            return redirect(request.path)
    return render(request, "banks/block.html", context)
