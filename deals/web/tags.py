"""Filters and tags that every template has."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from crispy_forms.templatetags.crispy_forms_filters import as_crispy_field
from django import template
from django.forms import BoundField
from django.urls import NoReverseMatch, reverse
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext

from calculations.money import IDR
from calculations.working import Step
from deals.core import currencies, formats
from deals.core.refusal import MissingRow, tick_for
from deals.core.typed import refill
from deals.files.columns import Section
from deals.files.words import badge, deal_link, link
from deals.queries.wording import STATES
from deals.web.answers import in_words
from deals.web.grid import Grid, html
from deals.web.needs import shortfall_in_words, tender_link

EXPORT_NAMES = {"xlsx": "XLSX", "csv": "CSV", "csv-id": "CSV (ID)"}
BOX_CLASSES = {"checkbox": "form-check-input", "select": "form-select"}

register = template.Library()


def _or_blank(show: Callable[..., str]) -> Callable[..., str]:
    @wraps(show)
    def shown(value: Any, *more: Any) -> str:
        return "" if value is None else show(value, *more)

    return shown


def _signed(amount: Any, currency: str = IDR) -> str:
    """A line could otherwise break between the minus and its amount."""
    return format_html('<span class="nowrap">{}</span>', formats.signed(amount, currency))


for name in ("money", "nominal", "quantity", "percent", "number", "tenor"):
    register.filter(name, _or_blank(getattr(formats, name)))
register.filter("rate", _or_blank(lambda rate: formats.percent(rate, 2)))
register.filter("signed", _or_blank(_signed))
register.filter("currency_name", currencies.name_of)
register.filter("state_in_words", lambda state: STATES[state])
register.filter("written", lambda part: part.render(formats.language()))
register.filter("step_label", lambda step, wording: wording.label(step))
register.filter("step_remark", lambda step: step.remark(gettext))
register.filter("link", lambda row, look="reference": html(link(row, look)))
register.filter("bank_link", lambda bank: html(link(bank, "plain")))
register.filter("deal_link", lambda number: html(deal_link(number)))
register.filter("tender_link", lambda number: html(tender_link(number)))
register.filter(tick_for)
register.filter(in_words)
register.filter(shortfall_in_words)
register.simple_tag(lambda tone, word: html(badge(tone, word)), name="badge")


@register.filter
def is_key_figure(step: Step) -> bool:
    return step.name in ("first_leg", "second_leg", "giro_movement", "penalty", "coupon", "gain")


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
    whole = format_html('<table class="data {}">{}</table>', css_class, content)
    scroller = '<div class="scroll" role="group" aria-label="{}" tabindex="0">{}</div>'
    return format_html(scroller, label, whole)
