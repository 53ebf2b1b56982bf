"""A bank's giro, or any other account, over a period."""

from datetime import date, timedelta
from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import IDR
from deals.core.refusal import Refusal
from deals.files.camt import camt053_chunks
from deals.files.caveats import period_caveats
from deals.files.documents import statement_pdf
from deals.files.downloads import download
from deals.files.ledger_columns import STATEMENT
from deals.files.lists import statement_sheet
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account
from deals.ledger.statements import Statement, giro_account, statement
from deals.reference.models import Bank
from deals.web.forms.actions import PeriodForm
from deals.web.grid import Grid, page_of
from deals.web.listing import export, given, wants_sheet
from deals.web.request import DeskRequest

USUAL_PERIOD = timedelta(days=29)


def giro_statement(request: DeskRequest, code: str) -> HttpResponseBase:
    bank = get_object_or_404(Bank, code=code)
    form = _period_form(request)
    account = giro_account(bank, form.cleaned_data.get("currency", IDR))
    return _statement_page(request, account, form, can_choose_currency=True)


def account_ledger(request: DeskRequest, number: int) -> HttpResponseBase:
    account = get_object_or_404(Account.objects.select_related("bank"), pk=number)
    return _statement_page(request, account, _period_form(request))


def usual_periods(today: date) -> list[tuple[str, date, date]]:
    first = today.replace(day=1)
    return [
        (_("Today"), today, today),
        (_("This month"), first, today),
        (_("Last month"), (first - DAY).replace(day=1), first - DAY),
    ]


def _period_form(request: DeskRequest) -> PeriodForm:
    today = business_date()
    form = PeriodForm(given(request, currency=IDR, since=today - USUAL_PERIOD, until=today))
    form.full_clean()
    return form


def _statement_page(
    request: DeskRequest, account: Account, form: PeriodForm, **context: Any
) -> HttpResponseBase:
    is_giro = account.kind == AccountKind.GIRO
    if form.is_valid():
        data = form.cleaned_data
        period = statement(account, start_date=data["since"], end_date=data["until"])
        account, context["tables_at_close"] = period.account, TablesAtClose(period.end_date)
        try:
            if file := _download(request, period, is_giro=is_giro):
                return file
        except Refusal as refusal:
            context["problem"] = refusal
        table = Grid(STATEMENT, period.lines)
        table.page = page_of(request, period.lines)
        context |= {"statement": period, "table": table, "caveats": period_caveats(period)}
    context |= {
        "account": account,
        "is_giro": is_giro,
        "form": form,
        "periods": usual_periods(business_date()),
    }
    return render(request, "ledger/statement.html", context)


def _download(request: DeskRequest, period: Statement, *, is_giro: bool) -> HttpResponseBase | None:
    name, wanted = period.file_stem, request.GET.get("export")
    if wants_sheet(request):
        return export(request, statement_sheet(period), name)
    if is_giro and wanted == "pdf":
        return download(f"{name}.pdf", [statement_pdf(period)])
    if is_giro and wanted == "camt":
        return download(f"{name}.xml", camt053_chunks(period))
    return None
