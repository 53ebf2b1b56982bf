"""Filters and tags that every template has."""

from decimal import Decimal
from typing import Any
from urllib.parse import urlencode

from crispy_forms.templatetags.crispy_forms_filters import as_crispy_field
from django import template
from django.forms import BoundField
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext, ngettext

from calculations.money import IDR
from calculations.working import Formula, Quantity, Step
from deals.core import currencies, formats
from deals.core.formats import tender_reference
from deals.core.refusal import MissingRow, tick_for
from deals.core.typed import refill
from deals.files import columns
from deals.files.columns import Section
from deals.queries.exposure import TotalExposure
from deals.queries.wording import STATES, Wording
from deals.web.answers import in_words
from deals.web.grid import Grid, html

EXPORT_NAMES = {"xlsx": "XLSX", "csv": "CSV", "csv-id": "CSV (ID)"}
BOX_CLASSES = {"checkbox": "form-check-input", "select": "form-select"}

register = template.Library()

for name in ("percent", "number", "signed", "tenor"):
    register.filter(name, getattr(formats, name))
register.filter("currency_name", currencies.name_of)
register.filter(tick_for)
register.filter(in_words)


@register.filter
def money(amount: Decimal | None, currency: str = IDR) -> str:
    return "" if amount is None else formats.money(amount, currency)


@register.filter
def nominal(amount: Decimal | None) -> str:
    return "" if amount is None else formats.nominal(amount)


@register.filter
def quantity(amount: Decimal | None, asset: str) -> str:
    return "" if amount is None else formats.quantity(amount, asset)


@register.filter
def link(row: Any, look: str = "reference") -> str:
    return html(columns.link(row, look))


@register.filter
def bank_link(bank: Any) -> str:
    return link(bank, "plain")


@register.filter
def written(part: Formula | Quantity) -> str:
    return part.render(formats.language())


@register.filter
def step_label(step: Step, wording: Wording) -> str:
    return wording.label(step)


@register.filter
def step_remark(step: Step) -> str:
    return step.remark(gettext)


@register.filter
def is_key_figure(step: Step) -> bool:
    return step.name in ("first_leg", "second_leg", "giro_movement", "penalty", "coupon", "gain")


@register.filter
def state_in_words(state: str) -> str:
    return str(STATES[state])


@register.filter
def deal_link(number: int | None) -> str:
    return html(columns.deal_link(number))


@register.filter
def tender_link(number: int | None) -> str:
    if not number:
        return ""
    url = reverse("tender", args=[number])
    return format_html('<a class="reference" href="{}">{}</a>', url, tender_reference(number))


@register.filter
def shortfall_in_words(exposure: TotalExposure) -> str:
    count = len(exposure.short)
    return ngettext(
        "A sale today would leave the desk %(amount)s short on %(count)s deal.",
        "A sale today would leave the desk %(amount)s short on %(count)s deals.",
        count,
    ) % {"amount": formats.money(exposure.shortfall), "count": formats.number(count)}


@register.filter
def rate(percentage: Decimal | None) -> str:
    return "" if percentage is None else formats.percent(percentage, 2)


@register.filter
def add_url(row: MissingRow) -> str:
    if row.model_name in ("price", "fxrate"):
        return f"{reverse('admin:reference_price_day')}?date={row.initial['date']}"
    address = reverse(f"admin:{row.app_label}_{row.model_name}_add")
    return f"{address}?{urlencode(row.initial)}" if row.initial else address


@register.filter
def import_url(row: MissingRow) -> str:
    try:
        return reverse(f"admin:{row.app_label}_{row.model_name}_import")
    except NoReverseMatch:
        return ""


@register.simple_tag
def badge(tone: str, word: str) -> str:
    return html(columns.badge(tone, word))


@register.inclusion_tag("parts/field.html", takes_context=True)
def field(
    context: template.Context, bound: BoundField, css_class: str = "", remark: str = ""
) -> dict[str, object]:
    """Give a field its place in a form's grid. The pack in `templates/fields` draws it."""
    refill(context.get("request"), bound)
    look = BOX_CLASSES.get(getattr(bound.field.widget, "input_type", ""), "form-control")
    drawn = as_crispy_field(bound, field_class=f"{look} is-invalid" if bound.errors else look)
    return {"drawn": drawn, "css_class": css_class, "remark": remark}


@register.inclusion_tag("parts/section.html")
def section(part: Section) -> dict[str, object]:
    return {"section": part, "table": Grid(part.columns, part.rows)}


@register.simple_block_tag
def capture(content: SafeString) -> SafeString:
    """Keep what a block writes, with `as`, so that it can be written twice."""
    return content


@register.inclusion_tag("parts/export_menu.html", takes_context=True)
def export_menu(
    context: template.RequestContext, address: str = "", label: str = "", in_form: bool = False
) -> dict[str, object]:
    """Offer what the page lists as a sheet, in each form.

    The admin site exports at an `address` of its own. A menu that is `in_form` sends that form.
    """
    query, parameter = context.request.GET.copy(), "format" if address else "export"
    query.pop("page", None)
    choices = []
    for form, name in EXPORT_NAMES.items():
        query[parameter] = form
        choices.append((form, name, f"{address}?{query.urlencode()}"))
    return {"choices": choices, "label": label, "in_form": in_form}


@register.simple_block_tag
def table(content: SafeString, label: str, css_class: str = "") -> str:
    """Wrap rows in a table that scrolls sideways on a narrow screen, by keyboard too."""
    return format_html(
        '<div class="scroll" role="group" aria-label="{}" tabindex="0">'
        '<table class="data {}">{}</table></div>',
        label,
        css_class,
        content,
    )
