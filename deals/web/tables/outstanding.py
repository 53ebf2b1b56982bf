"""The rows of Outstanding. A template takes several times as long over a page of them."""

from collections.abc import Iterable
from decimal import Decimal
from html import escape

from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.addresses import address_of, reference_of
from deals.models import Collateral
from deals.reports.outstanding import Running


def outstanding_rows(rows: Iterable[Running]) -> SafeString:
    worth, no_price = escape(_("Market value")), escape(_("No price"))

    def cash(row: Running, amount: Decimal, in_rupiah: Decimal | None) -> str:
        converted = (
            f"<small>{formats.money(in_rupiah)}</small>" if row.fx_rate and in_rupiah else ""
        )
        return f'<td class="numeric">{formats.money(amount, row.deal.currency)}{converted}</td>'

    def lot_of(lot: Collateral) -> str:
        series = f'<span class="quiet">{escape(lot.series)}</span>'
        return f"<div>{series} {formats.nominal(lot.nominal)}</div>"

    def written(row: Running) -> str:
        deal, value = row.deal, row.market_value
        bank, facility = escape(str(deal.bank)), escape(str(deal.facility))
        term = f"{formats.day(deal.value_date)} – {formats.day(deal.maturity_date)}"
        valued = no_price if value is None else f"{worth} {formats.money(value)}"
        return (
            f'<tr><td class="nowrap"><a class="reference" href="{address_of(deal.pk, "deal")}">'
            f"{reference_of(deal.pk)}</a> {formats.percent(deal.rate)}"
            f"<small>{term}</small></td>"
            f'<td class="name">{bank}<small>{facility}</small></td>'
            f'<td class="numeric">{"".join(map(lot_of, deal.lots))}<small>{valued}</small></td>'
            f"{cash(row, deal.first_leg, row.first_leg_idr)}"
            f"{cash(row, row.accrued_fee, row.accrued_fee_idr)}</tr>"
        )

    return SafeString("\n".join(map(written, rows)))
