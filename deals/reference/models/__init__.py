from deals.reference.models.banks import Bank, BankKind
from deals.reference.models.base import TableRow
from deals.reference.models.currencies import JAKARTA, Currency, Holiday, HolidayCalendar
from deals.reference.models.desk_settings import DeskSettings
from deals.reference.models.facilities import Facility, FacilityTerms, MadeBy, OpenTo, RateBasis
from deals.reference.models.gl_accounts import CashAccount, GlAccount
from deals.reference.models.rates import FacilityRate, FxRate, Haircut, PolicyRate, Price
from deals.reference.models.securities import Security, SecurityKind
from deals.reference.models.uploads import Acceptance, FileAnswers, PendingUpload
