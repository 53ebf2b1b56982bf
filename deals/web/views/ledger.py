"""The journal, one entry, the trial balance, and an account's statement."""

from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext_lazy as _
from django_filters import CharFilter

from calculations.money import IDR
from calculations.securities import canonical_series
from deals.core import currencies
from deals.desk.corrections.replacing import is_replaceable, is_reversible
from deals.files import lists
from deals.files.downloads import download
from deals.files.statements import camt053_chunks, period_caveats, statement_pdf
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account, Entry, Line
from deals.ledger.statements import Statement, giro_account, statement, trial_balance
from deals.models import Event
from deals.reference.models import Bank
from deals.web.acts import ShownAct, shown_entry, shown_events
from deals.web.confirming import showing_refusal
from deals.web.forms.actions import bank_field
from deals.web.frame import DeskRequest
from deals.web.grid import Grid
from deals.web.listing import Listing, Rows, bank_choice, choice
from deals.web.reporting import DayForm, PeriodForm, Shown, export, report, wants_sheet

USUAL_PERIOD = timedelta(days=29)


class JournalList(Listing):
    default_period = "7d"
    first_fields = ("bank", "account", "asset", "period")

    bank = bank_choice("account__bank")
    account = choice(_("Account"), AccountKind.choices, field_name="account__kind")
    asset = CharFilter(label=_("Currency or series"), method="of_asset", max_length=30)
    kind = choice(_("Kind"), EntryKind.choices, field_name="entry__kind")

    def of_asset(self, lines: Rows, _name: str, text: str) -> Rows:
        return lines.filter(account__asset=canonical_series(text))


def journal(request: DeskRequest) -> HttpResponseBase:
    lines = Line.objects.select_related("entry__bank", "entry__reverses", "account")
    listing = JournalList(request, lines.order_by("-date", "-id"), lists.JOURNAL)
    if listing.wants_sheet:
        return export(request, lists.journal_sheet(listing.table.rows), "journal")
    return render(request, "ledger/journal.html", listing.context())


def entry_page(request: DeskRequest, code: str, number: int) -> HttpResponse:
    entries = Entry.objects.select_related("bank").prefetch_related("lines__account")
    entry = get_object_or_404(entries, bank__code=code, number=number)
    reversal = Entry.objects.filter(reverses=entry).first()
    acts = shown_events(Event.objects.filter(pk=entry.event_number or 0))
    context = {
        "entry": entry,
        "entries": [shown_entry(entry)],
        "event": acts[0].event if acts else None,
        "acts": acts,
        "arrears": _arrears_paid_by(entry) if entry.kind == EntryKind.COLLECTION else [],
        "reversal": reversal,
        "is_reversible": is_reversible(entry) and not reversal,
        "is_replaceable": is_replaceable(entry) and not reversal,
    }
    return render(request, "ledger/entry.html", context)


def _arrears_paid_by(collection: Entry) -> list[ShownAct]:
    """List the events that ran up the arrears, since the bank last owed none."""
    own = collection.lines.get(account__kind=AccountKind.ARREARS)
    earlier = Line.objects.filter(account=own.account_id, pk__lt=own.pk).order_by("-pk")
    clear = earlier.filter(balance=0).values_list("pk", flat=True).first() or 0
    charged = earlier.filter(pk__gt=clear, amount__gt=0, entry__reversal=None)
    return shown_events(Event.objects.filter(pk__in=charged.values("entry__event_number")))


class TrialBalanceForm(DayForm):
    bank = bank_field(_("Bank"), empty_label=_("All banks"))
    series = forms.ChoiceField(
        label=_("Series"),
        choices=[("current", _("Not yet matured")), ("all", _("Matured ones too"))],
        initial="current",
    )


@report("ledger/trial_balance.html", TrialBalanceForm)
def trial_balance_page(request: DeskRequest, date: date, bank: Bank | None, series: str) -> Shown:
    assets = trial_balance(on=date, bank=bank, with_matured=series == "all")
    if wants_sheet(request):
        return export(request, lists.trial_balance_sheet(assets), f"trial-balance-{date}")
    _title, columns, rows, _remark = lists.trial_balance_section(assets, leads_to=date)
    return {"table": Grid(columns, rows), "tables_at_close": TablesAtClose(date)}


class StatementForm(PeriodForm):
    currency = forms.ChoiceField(label=_("Currency"), choices=currencies.choices, initial=IDR)

    def usual(self) -> dict[str, Any]:
        return {"since": self.today - USUAL_PERIOD, "until": self.today}


def giro_statement(request: DeskRequest, code: str) -> HttpResponseBase:
    bank = get_object_or_404(Bank, code=code)
    (form := StatementForm(request)).full_clean()
    account = giro_account(bank, form.cleaned_data.get("currency", IDR))
    return _statement_page(request, account, form, can_choose_currency=True)


def account_ledger(request: DeskRequest, number: int) -> HttpResponseBase:
    account = get_object_or_404(Account.objects.select_related("bank"), pk=number)
    return _statement_page(request, account, StatementForm(request))


def _statement_page(
    request: DeskRequest, account: Account, form: PeriodForm, **context: Any
) -> HttpResponseBase:
    is_giro = account.kind == AccountKind.GIRO
    if form.is_valid():
        data = form.cleaned_data
        period = statement(account, start_date=data["since"], end_date=data["until"])
        account, context["tables_at_close"] = period.account, TablesAtClose(period.end_date)
        with showing_refusal(context):
            if file := _download(request, period, is_giro=is_giro):
                return file
        table = Grid(lists.STATEMENT, period.lines).paged(request)
        context |= {"statement": period, "table": table, "caveats": period_caveats(period)}
    context |= {"account": account, "is_giro": is_giro, "form": form}
    return render(request, "ledger/statement.html", context)


def _download(request: DeskRequest, period: Statement, *, is_giro: bool) -> HttpResponseBase | None:
    name, wanted = period.file_stem, request.GET.get("export")
    if wants_sheet(request):
        return export(request, lists.statement_sheet(period), name)
    if is_giro and wanted == "pdf":
        return download(f"{name}.pdf", [statement_pdf(period)])
    if is_giro and wanted == "camt":
        return download(f"{name}.xml", camt053_chunks(period))
    return None
