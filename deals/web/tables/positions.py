"""Lists that are worked out in Python, and so are sorted there."""

from decimal import Decimal
from typing import Any

from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_tables2 import Column, Table

from calculations.money import MYR, exact, round_half_up, round_up
from deals.core import formats
from deals.queries.exposure import Exposure
from deals.queries.positions import Position
from deals.web import tags
from deals.web.tables.columns import FIGURE, NAME, bank_link, with_remark

PRICE_STEP = Decimal("0.001")
"""The page shows a price that it worked out to this step. The export keeps six decimals."""


def column(title: Any, order: str = "", **options: Any) -> Column:
    return Column(title, order_by=(order,), orderable=bool(order), empty_values=(), **options)


class PositionTable(Table):
    bank = column(_("Bank"), "bank__name", attrs=NAME)
    rupiah = column(_("Rupiah giro"), "rupiah", attrs=FIGURE)
    ringgit = column(_("Ringgit giro"), "ringgit", attrs=FIGURE)
    under_repo = column(_("Under repo"), "under_repo", attrs=FIGURE)
    standing = column(_("Standing"), "arrears")

    def render_bank(self, record: Position) -> str:
        bank = record.bank
        facts = [bank.code, bank.get_kind_display(), *(["ACCD"] if bank.accd else [])]
        return with_remark(bank_link(bank), " · ".join(facts))

    def render_rupiah(self, record: Position) -> str:
        return formats.money(record.rupiah)

    def render_ringgit(self, record: Position) -> str:
        return formats.money(record.ringgit, MYR) if record.bank.accd or record.ringgit else ""

    def render_under_repo(self, record: Position) -> str:
        return formats.nominal(record.under_repo)

    def render_standing(self, record: Position) -> str:
        faults = []
        if record.arrears:
            faults.append((gettext("Arrears"), formats.money(record.arrears)))
        if record.suspension:
            until = gettext("until %(date)s") % {"date": formats.day(record.suspension.last_date)}
            faults.append((gettext("Suspended"), until))
        if record.bank.blocked:
            faults.append((gettext("Blocked"), ""))
        badges = [(with_remark(tags.badge("bad", word), remark),) for word, remark in faults]
        return format_html_join("", "{}", badges) or tags.badge("good", gettext("May deal"))


class ExposureTable(Table):
    deal = column(_("Deal"), "deal__pk", attrs=NAME)
    first_leg = column(_("First leg"), "value__cash_in_rupiah", attrs=FIGURE)
    price = column(_("Latest price"), "price_date", attrs=FIGURE)
    collateral = column(_("Collateral value"), "value__collateral_value", attrs=FIGURE)
    cover = column(_("Cover"), "value__cover", attrs=FIGURE)
    sale = column(_("Giro effect of a sale today"), "value__giro_effect", attrs=FIGURE)
    break_even = column(_("Break-even price"), attrs=FIGURE)

    def render_deal(self, record: Exposure) -> str:
        deal = record.deal
        return with_remark(format_html("{} {}", tags.deal_link(deal.pk), deal.facility), deal.bank)

    def render_first_leg(self, record: Exposure) -> str:
        rate = record.fx_rate
        remark = rate and f"{formats.money(rate.selling_rate)} · {formats.day(rate.date)}"
        return with_remark(formats.money(record.deal.first_leg, record.deal.currency), remark)

    def render_price(self, record: Exposure) -> str:
        if not (record.value and record.price_date):
            return tags.badge("warning", gettext("No price or rate"))
        price = formats.percent(round_half_up(exact(record.value.average_price), PRICE_STEP), 3)
        return with_remark(price, formats.day(record.price_date))

    def render_collateral(self, record: Exposure) -> str:
        return formats.money(record.value.collateral_value) if record.value else ""

    def render_cover(self, record: Exposure) -> str:
        if not record.value:
            return ""
        badge = (
            tags.badge("warning", gettext("Half the haircut used")) if record.needs_watching else ""
        )
        if record.shortfall:
            badge = tags.badge("bad", gettext("A sale falls short"))
        return with_remark(formats.percent(record.value.cover, 2), badge)

    def render_sale(self, record: Exposure) -> str:
        if record.value and record.can_be_sold:
            return tags.signed(record.value.giro_effect)
        return with_remark("", record.value and gettext("Not started"))

    def render_break_even(self, record: Exposure) -> str:
        value = record.value
        price = value.break_even_price if value and record.can_be_sold else None
        return formats.percent(round_up(exact(price), PRICE_STEP), 3) if price else ""
