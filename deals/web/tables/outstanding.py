"""The rows of Outstanding. A template takes several times as long over a page of them."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cache, partial
from html import escape

from django.urls import reverse
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from calculations.notation import format_money
from deals.core import formats
from deals.core.addresses import reference_of
from deals.reports.outstanding import Lot, Running


def outstanding_rows(rows: Iterable[Running]) -> SafeString:
    worth, no_price = escape(_("Market value")), escape(_("No price"))
    # Looking up the language, or a row's name, takes longer than writing a figure.
    money = partial(format_money, language=formats.language())
    day, percent, name = cache(formats.day), cache(formats.percent), cache(conditional_escape)

    def cash(row: Running, amount: Decimal, in_rupiah: Decimal | None) -> str:
        converted = f"<small>{money(in_rupiah)}</small>" if row.fx_rate and in_rupiah else ""
        return f'<td class="numeric">{money(amount, row.deal.currency)}{converted}</td>'

    def lot_of(lot: Lot) -> str:
        series = f'<span class="quiet">{escape(lot.series)}</span>'
        return f"<div>{series} {money(lot.nominal, min_places=0)}</div>"

    def written(row: Running) -> str:
        deal, value = row.deal, row.market_value
        bank, facility = name(row.bank), name(row.facility)
        term = f"{day(deal.value_date)} – {day(deal.maturity_date)}"
        valued = no_price if value is None else f"{worth} {money(value)}"
        return (
            f'<tr><td class="nowrap"><a class="reference" href="{reverse("deal", args=[deal.pk])}">'
            f"{reference_of(deal.pk)}</a> {percent(deal.rate)}"
            f"<small>{term}</small></td>"
            f'<td class="name">{bank}<small>{facility}</small></td>'
            f'<td class="numeric">{"".join(map(lot_of, row.lots))}<small>{valued}</small></td>'
            f"{cash(row, deal.first_leg, row.first_leg_idr)}"
            f"{cash(row, row.accrued_fee, row.accrued_fee_idr)}</tr>"
        )

    return SafeString("\n".join(map(written, rows)))
