"""The terms and haircuts that a new desk starts with.

Only what was never there is added: rows that an administrator changed or deleted stay so.
"""

from dataclasses import asdict
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext_noop
from simple_history.utils import bulk_create_with_history

from calculations import DEFAULT_TERMS
from deals.reference.models import (
    CalendarName,
    DeskSettings,
    Facility,
    FacilityTerms,
    Haircut,
    OpenTo,
    RateBasis,
)
from deals.reference.models import SecurityKind as Kind

SINCE = date(2000, 1, 1)
REASON = "Default"

SBSN = [Kind.SUKUK, Kind.SUKUK_BILL]
SBN = [Kind.BOND, Kind.BILL, *SBSN]

NAMES = {
    "sbsn": gettext_noop("SBSN repo"),
    "ccr-myr": gettext_noop("Ringgit repo"),
    "conventional": gettext_noop("Conventional repo"),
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
        "other_calendar": CalendarName.KUALA_LUMPUR,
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
}
# Facility, kinds, life over (years), life up to (years), haircut.
HAIRCUTS = [
    ("sbsn", SBSN, 0, None, "5"),
    ("ccr-myr", SBN, 0, 1, "2.5"),
    ("ccr-myr", SBN, 1, 5, "5"),
    ("ccr-myr", SBN, 5, None, "7.5"),
    ("conventional", [Kind.BOND, Kind.SUKUK], 0, None, "5"),
    ("conventional", [Kind.BILL, Kind.SUKUK_BILL, Kind.BI_BILL], 0, None, "0"),
]


def add_settings_and_facilities() -> None:
    if not DeskSettings.objects.exists():
        _add([DeskSettings.load()])
    for code in NAMES:
        if not Facility.history.filter(code=code).exists():
            _add_facility(code)


def _add_facility(code: str) -> None:
    (facility,) = _add([Facility(code=code, name=NAMES[code])])
    terms = asdict(DEFAULT_TERMS[code]) | ELIGIBILITY[code]
    _add([FacilityTerms(facility=facility, date=SINCE, **terms)])
    _add(
        [
            Haircut(
                facility=facility,
                date=SINCE,
                kind=kind,
                over_years=over,
                up_to_years=up_to,
                haircut=Decimal(haircut),
            )
            for of_facility, kinds, over, up_to, haircut in HAIRCUTS
            for kind in kinds
            if of_facility == code
        ]
    )


def _add(rows: list[Any]) -> list[Any]:
    if not rows:
        return []
    return list(bulk_create_with_history(rows, type(rows[0]), default_change_reason=REASON))
