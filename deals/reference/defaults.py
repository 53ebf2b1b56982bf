"""The terms and haircuts that a new desk starts with.

Only what was never there is added: rows that an administrator changed or deleted stay so.
"""

from dataclasses import asdict
from datetime import date, time
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_noop
from simple_history.utils import bulk_create_with_history

from calculations import DEFAULT_TERMS
from calculations.money import IDR
from deals.reference.models import (
    JAKARTA,
    Currency,
    DeskSettings,
    Facility,
    FacilityTerms,
    Haircut,
    HolidayCalendar,
    MadeBy,
    OpenTo,
    RateBasis,
)
from deals.reference.models import SecurityKind as Kind

SINCE = date(2000, 1, 1)
CURRENT_RULES = date(2025, 10, 20)
REASON = "Default"

KUALA_LUMPUR = "kuala-lumpur"
CURRENCIES: dict[str, dict[str, Any]] = {
    IDR: {"name": gettext_noop("rupiah"), "sign": "Rp", "calendar": JAKARTA},
    "MYR": {"name": gettext_noop("ringgit"), "sign": "RM", "calendar": KUALA_LUMPUR}
    | {"least_rate": Decimal(500), "most_rate": Decimal(20_000)},
}

SBSN = [Kind.SUKUK, Kind.SUKUK_BILL]
SBN = [Kind.BOND, Kind.BILL, *SBSN]

# Name, the year of its rules, and the date of its terms and haircuts.
FACILITIES = {
    "sbsn": (gettext_noop("SBSN repo"), 2010, SINCE),
    "ccr-myr": (gettext_noop("Ringgit repo"), 2022, SINCE),
    "conventional": (gettext_noop("Conventional repo"), 2008, SINCE),
    "lending": (gettext_noop("Lending Facility"), 2025, CURRENT_RULES),
    "financing": (gettext_noop("Financing Facility"), 2025, CURRENT_RULES),
    "term-repo": (gettext_noop("Term repo"), 2025, CURRENT_RULES),
    "sharia-term-repo": (gettext_noop("Sharia term repo"), 2025, CURRENT_RULES),
}
REPLACED = {"conventional": CURRENT_RULES}
"""The Lending Facility took its place, and lends less on the same securities."""

_LIFE_LEFT = {"life_left_days": 3, "bill_life_left_days": 3, "own_bill_life_left_days": 2}
_CONVENTIONAL = {
    "open_to": OpenTo.CONVENTIONAL,
    "security_kinds": [*SBN, Kind.BI_BILL],
    **_LIFE_LEFT,
}
_SHARIA = {"open_to": OpenTo.SHARIA, "security_kinds": SBSN, **_LIFE_LEFT}
_OVERNIGHT = {
    "longest_tenor": "1D",
    "rate_basis": RateBasis.POLICY,
    "margin": Decimal("0.75"),
    "open_when_suspended": True,
    "opens_at": time(16),
    "closes_at": time(18),
    "second_legs_until": time(17),
}
_TERM = {
    "longest_tenor": "12M",
    "rate_basis": RateBasis.ANNOUNCED,
    "least_nominal": Decimal(1_000_000_000),
    "nominal_step": Decimal(100_000_000),
    "opens_at": time(8),
    "closes_at": time(16),
    "second_legs_until": time(17),
}
ELIGIBILITY: dict[str, dict[str, Any]] = {
    "sbsn": {
        "open_to": OpenTo.SHARIA,
        "security_kinds": SBSN,
        "longest_tenor": "14D",
        "rate_basis": RateBasis.POLICY,
        "margin": Decimal(1),
    },
    "ccr-myr": {
        "open_to": OpenTo.ACCD,
        "security_kinds": SBN,
        "bill_life_left_days": 2,
        "value_lag_days": 1,
        "longest_tenor": "6M",
        "other_calendar": KUALA_LUMPUR,
        "rate_basis": RateBasis.ANNOUNCED,
    },
    "conventional": {
        "open_to": OpenTo.CONVENTIONAL,
        "security_kinds": [*SBN, Kind.BI_BILL],
        "bill_life_left_days": 2,
        "longest_tenor": "1D",
        "rate_basis": RateBasis.POLICY,
        "margin": Decimal("0.75"),
    },
    "lending": _CONVENTIONAL | _OVERNIGHT,
    "financing": _SHARIA | _OVERNIGHT,
    "term-repo": _CONVENTIONAL | _TERM | {"made_by": MadeBy.EITHER},
    "sharia-term-repo": _SHARIA | _TERM | {"made_by": MadeBy.TENDER},
}
_CURRENT_BANDS = [
    ([Kind.BI_BILL], 0, None, "0"),
    (SBN, 0, 1, "2"),
    ([Kind.BOND, Kind.BILL], 1, 5, "5"),
    ([Kind.BOND, Kind.BILL], 5, None, "7.5"),
    (SBSN, 1, None, "6.5"),
]
# Facility, kinds, life over (years), life up to (years), haircut.
HAIRCUTS = [
    ("sbsn", SBSN, 0, None, "5"),
    ("ccr-myr", SBN, 0, 1, "2.5"),
    ("ccr-myr", SBN, 1, 5, "5"),
    ("ccr-myr", SBN, 5, None, "7.5"),
    ("conventional", [Kind.BOND, Kind.SUKUK], 0, None, "5"),
    ("conventional", [Kind.BILL, Kind.SUKUK_BILL, Kind.BI_BILL], 0, None, "0"),
    *(
        (code, *band)
        for code, x in FACILITIES.items()
        if CURRENT_RULES in x
        for band in _CURRENT_BANDS
    ),
]


def add_settings_and_facilities() -> None:
    if not DeskSettings.objects.exists():
        _add([DeskSettings.load()])
    _add([HolidayCalendar(code=x) for x in (JAKARTA, KUALA_LUMPUR) if _is_new(HolidayCalendar, x)])
    _add([Currency(code=x, **row) for x, row in CURRENCIES.items() if _is_new(Currency, x)])
    facilities = _add(
        [
            Facility(code=code, name=name, rules_year=year, closed_from=REPLACED.get(code))
            for code, (name, year, _since) in FACILITIES.items()
            if _is_new(Facility, code)
        ]
    )
    all_terms = _add([_terms_of(facility) for facility in facilities])
    _add([haircut for terms in all_terms for haircut in _haircuts_under(terms)])


def _is_new(table: Any, code: str) -> bool:
    return not any(rows.filter(code=code).exists() for rows in (table.objects, table.history))


def _terms_of(facility: Facility) -> FacilityTerms:
    _name, _year, since = FACILITIES[facility.code]
    terms = asdict(DEFAULT_TERMS[facility.code]) | ELIGIBILITY[facility.code]
    return FacilityTerms(facility=facility, date=since, **terms)


def _haircuts_under(terms: FacilityTerms) -> list[Haircut]:
    return [
        Haircut(
            facility=terms.facility,
            date=terms.date,
            kind=kind,
            over_years=over,
            up_to_years=up_to,
            includes_start=(terms.date, over) == (CURRENT_RULES, 1),
            haircut=Decimal(haircut),
        )
        for code, kinds, over, up_to, haircut in HAIRCUTS
        for kind in kinds
        if code == terms.facility.code and kind in terms.security_kinds
    ]


def _add(rows: list[Any]) -> list[Any]:
    if not rows:
        return []
    return list(bulk_create_with_history(rows, type(rows[0]), default_change_reason=REASON))
