from deals.reference.models.acceptances import Acceptance
from deals.reference.models.banks import Bank, BankKind
from deals.reference.models.base import TableRow
from deals.reference.models.currencies import Currency
from deals.reference.models.desk_settings import DeskSettings
from deals.reference.models.facilities import Facility, FacilityTerms, MadeBy, OpenTo, RateBasis
from deals.reference.models.gl_accounts import CashAccount, GlAccount
from deals.reference.models.haircuts import Haircut
from deals.reference.models.holidays import JAKARTA, Holiday, HolidayCalendar
from deals.reference.models.rates import FacilityRate, FxRate, PolicyRate, Price
from deals.reference.models.securities import Security, SecurityKind
from deals.reference.models.uploads import FileAnswers, PendingUpload

__all__ = [
    "JAKARTA",
    "Acceptance",
    "Bank",
    "BankKind",
    "CashAccount",
    "Currency",
    "DeskSettings",
    "Facility",
    "FacilityRate",
    "FacilityTerms",
    "FileAnswers",
    "FxRate",
    "GlAccount",
    "Haircut",
    "Holiday",
    "HolidayCalendar",
    "MadeBy",
    "OpenTo",
    "PendingUpload",
    "PolicyRate",
    "Price",
    "RateBasis",
    "Security",
    "SecurityKind",
    "TableRow",
]
