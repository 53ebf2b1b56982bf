from typing import Any

from django import forms
from django.contrib import admin
from django.db import models
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import URLPattern
from django.utils.translation import gettext_lazy as _

from calculations.securities import canonical_series
from deals.admin.base import own_page, site
from deals.admin.editing import TableAdmin
from deals.admin.price_grid import day_view
from deals.admin.setting_up import check_view, choice_view
from deals.admin.uploads import ImportableAdmin
from deals.core.form_fields import HourField, TenorField
from deals.desk.tables.people import roles_that_fill
from deals.ledger.days import business_date
from deals.reference.models import (
    Bank,
    Currency,
    DeskSettings,
    Facility,
    FacilityRate,
    FacilityTerms,
    FxRate,
    GlAccount,
    Haircut,
    Holiday,
    HolidayCalendar,
    PolicyRate,
    Price,
    Security,
    SecurityKind,
)
from deals.reference.models.currencies import city_of
from deals.staff.models import Role


class FindsAnySpelling(ImportableAdmin):
    """This admin page finds a series by any spelling: a search for FR80 finds FR0080."""

    def get_search_results(self, request: HttpRequest, queryset: Any, search_term: str) -> Any:
        series = canonical_series(search_term)
        if Security.objects.filter(series=series).exists():
            search_term = series
        return super().get_search_results(request, queryset, search_term)


class BusinessDateFilter(admin.SimpleListFilter):
    title = _("date")
    parameter_name = "day"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("business", _("Business date"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(date=business_date()) if self.value() else queryset


@admin.register(Bank, site=site)
class BankAdmin(ImportableAdmin):
    list_display = ["code", "name", "kind", "accd", "standing", "limit"]
    list_filter = ["kind", "accd", "blocked"]
    search_fields = ["code", "name"]
    fixed_fields = ("code",)
    fields = [
        *("code", "name", "kind", "blocked", "limit"),
        *("accd", "ssi", "other_currencies", "other_ssis"),
    ]
    formfield_overrides = {models.TextField: {"widget": forms.Textarea({"rows": 2})}}

    @admin.display(description=_("Standing"), ordering="blocked")
    def standing(self, bank: Bank) -> Any:
        return _("Blocked") if bank.blocked else ""


@admin.register(Currency, site=site)
class CurrencyAdmin(ImportableAdmin):
    list_display = ["code", "name", "sign", "calendar"]
    search_fields = ["code", "name"]
    fixed_fields = ("code",)
    fields = ["code", "name", "sign", "calendar", "least_rate", "most_rate"]


@admin.register(HolidayCalendar, site=site)
class HolidayCalendarAdmin(TableAdmin):
    search_fields = ["code"]
    fixed_fields = ("code",)


@admin.register(Security, site=site)
class SecurityAdmin(FindsAnySpelling):
    list_display = ["series", "kind", "coupon", "maturity_date", "isin"]
    list_filter = ["kind"]
    search_fields = ["series", "isin"]
    fixed_fields = ("series",)
    fields = [field.name for field in Security._meta.fields if not field.primary_key]


@admin.register(Facility, site=site)
class FacilityAdmin(TableAdmin):
    list_display = ["code", "name", "rules_year", "closed_from"]
    search_fields = ["code", "name"]
    fixed_fields = ("code",)
    fields = ["code", "name", "rules_year", "closed_from"]

    def get_urls(self) -> list[URLPattern]:
        page = own_page("choose/", choice_view, "reference_facility_choose", [Role.ADMIN])
        return [page, *super().get_urls()]


class FacilityTermsForm(forms.ModelForm[FacilityTerms]):
    security_kinds = forms.MultipleChoiceField(
        label=_("Eligible securities"),
        choices=SecurityKind.choices,
        widget=forms.CheckboxSelectMultiple,
    )
    longest_tenor = TenorField(label=_("Longest tenor"), help_text=_("Such as 14D or 6M."))
    opens_at = HourField(
        label=_("Opens at"), required=False, help_text=_("For requests, and for a tender's window.")
    )
    closes_at = HourField(label=_("Closes at"), required=False)
    second_legs_until = HourField(label=_("Second legs until"), required=False)


def _part(title: Any, names: str, **options: Any) -> Any:
    return title, {"fields": names.split(), **options}


@admin.register(FacilityTerms, site=site)
class FacilityTermsAdmin(TableAdmin):
    form = FacilityTermsForm
    list_display = ["facility", "date", "currency", "open_to", "longest_tenor", "rate_basis"]
    list_filter = ["facility"]
    search_fields = ["facility__code", "facility__name"]
    fieldsets = [
        _part(
            None,
            "facility date currency",
            description=_("A deal keeps the terms of its trade date."),
        ),
        _part(_("Eligibility"), "open_to open_when_suspended made_by least_nominal nominal_step"),
        _part(
            _("Securities"),
            "security_kinds life_left_days bill_life_left_days own_bill_life_left_days",
        ),
        _part(
            _("Dates"),
            "value_lag_days longest_tenor other_calendar can_be_withdrawn can_be_repaid_early",
        ),
        _part(_("Hours in Jakarta"), "opens_at closes_at second_legs_until"),
        _part(_("Fee"), "rate_basis margin accrual goes_ex_coupon fee_base year_days"),
        _part(
            _("Outright sale"),
            "sale_price_rule sale_includes_accrued charges_price_fall redeems_own_bills",
        ),
        _part(
            _("Penalty"),
            "penalty_base penalty_rate penalty_minimum penalty_maximum penalty_netted"
            " charges_next_day",
        ),
        _part(
            _("Suspension"),
            "first_legs_fail_as_one second_legs_fail_as_one suspension_lag_days"
            " reprimand_copied_to",
        ),
    ]


@admin.register(PolicyRate, site=site)
class PolicyRateAdmin(ImportableAdmin):
    list_display = ["date", "rate"]
    date_hierarchy = "date"
    search_fields = ["date"]


@admin.register(FacilityRate, site=site)
class FacilityRateAdmin(ImportableAdmin):
    list_display = ["date", "facility", "tenor", "rate"]
    list_filter = ["facility", "tenor"]
    date_hierarchy = "date"
    search_fields = ["date", "facility__code", "tenor"]


@admin.register(Price, site=site)
class PriceAdmin(FindsAnySpelling):
    list_display = ["date", "security", "price", "accrued_per_unit"]
    list_filter = [BusinessDateFilter, "security__kind"]
    date_hierarchy = "date"
    search_fields = ["date", "security__series"]

    def get_urls(self) -> list[URLPattern]:
        page = own_page("day/", day_view, "reference_price_day", roles_that_fill(Price))
        return [page, *super().get_urls()]


@admin.register(FxRate, site=site)
class FxRateAdmin(ImportableAdmin):
    list_display = ["date", "currency", "selling_rate"]
    list_filter = [BusinessDateFilter, "currency"]
    date_hierarchy = "date"
    search_fields = ["date", "currency"]


@admin.register(Haircut, site=site)
class HaircutAdmin(FindsAnySpelling):
    list_display = ["date", "facility", "subject", "haircut", "band"]
    list_filter = ["facility", "kind"]
    list_select_related = ["facility", "security"]
    search_fields = ["date", "facility__code", "kind", "security__series"]

    @admin.display(description=_("Kind or series"), ordering="kind")
    def subject(self, row: Haircut) -> str:
        return str(row.security or row.get_kind_display())

    @admin.display(description=_("Remaining life"), ordering="over_years")
    def band(self, row: Haircut) -> str:
        return f"{row.band}, {_('includes its start')}" if row.includes_start else row.band


@admin.register(Holiday, site=site)
class HolidayAdmin(ImportableAdmin):
    list_display = ["date", "name", "city"]
    list_filter = ["calendar"]
    date_hierarchy = "date"
    search_fields = ["date", "name"]

    @admin.display(description=_("calendar"), ordering="calendar")
    def city(self, row: Holiday) -> str:
        return city_of(row.calendar)

    def get_urls(self) -> list[URLPattern]:
        page = own_page("check/", check_view, "reference_check", [Role.ADMIN])
        return [page, *super().get_urls()]


@admin.register(GlAccount, site=site)
class GlAccountAdmin(ImportableAdmin):
    list_display = ["account", "facility", "currency", "bank", "code", "name"]
    list_filter = ["account", "facility", "currency"]
    list_select_related = ["facility", "bank"]
    search_fields = ["account", "code", "name", "bank__code", "facility__code"]


@admin.register(DeskSettings, site=site)
class DeskSettingsAdmin(TableAdmin):
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("admin:reference_desksettings_change", DeskSettings.load().pk)
