"""Planning a tender's announcement."""

from datetime import date

from django.utils.translation import gettext as _

from calculations.money import total
from deals.core import formats, validators
from deals.core.fields import RateField
from deals.core.refusal import Refusal
from deals.desk.drafting.instructions import Announcement, checked
from deals.desk.repos import eligibility
from deals.desk.tenders.plans import TenderPlan
from deals.models import Action, Tender
from deals.models.inputs import AnnouncementInputs
from deals.models.tenders import Method, TenderState
from deals.reference import lookups
from deals.reference.lookups import Calendars
from deals.reference.models import DeskSettings, MadeBy
from deals.reference.models.rates import PLAUSIBLE_REPO_RATE


def plan_announcement(asked: Announcement, *, on: date) -> TenderPlan:
    terms = lookups.terms_in_force(asked.facility, on=on)
    eligibility.check_made(terms, MadeBy.TENDER, on=on)
    if (Method(asked.method) == Method.FIXED) != (asked.rate is not None):
        raise Refusal(
            "invalid", _("Give the rate for a fixed rate tender, and none for a variable one.")
        )
    if asked.rate is not None:
        checked(PLAUSIBLE_REPO_RATE, asked.rate)
        checked(RateField().to_python, asked.rate)
    if asked.target is not None:
        checked(validators.whole_units, asked.target)
    tenor = checked(validators.read_tenor, asked.tenor)
    value_date, maturity_date = eligibility.settlement_dates(
        terms, tenor, Calendars(since=on), on=on, lag_days=asked.value_lag_days
    )
    stated = AnnouncementInputs(
        method=asked.method,
        tenor=str(tenor),
        rate=asked.rate,
        target=asked.target and total([asked.target]),
        value_date=value_date,
        maturity_date=maturity_date,
        facility=terms.facility.code,
    )
    columns = ("method", "tenor", "rate", "target", "value_date", "maturity_date")
    tender = Tender(facility=terms.facility, date=on, **{x: getattr(stated, x) for x in columns})
    plan = TenderPlan(Action.ANNOUNCE, tender, on, stated)
    alike = Tender.objects.filter(date=on, state=TenderState.OPEN, tenor=tender.tenor)
    if twin := alike.filter(facility=terms.facility).first():
        message = _("%(tender)s is already open, for the same facility and tenor.")
        plan.warnings.append(message % {"tender": twin})
    policy, limit = lookups.latest_policy_rate(on=on), DeskSettings.load().largest_move
    if asked.rate and policy and abs(asked.rate - policy.rate) > limit:
        message = _("%(rate)s is far from the policy rate, %(policy)s.")
        rates = {"rate": formats.percent(asked.rate), "policy": formats.percent(policy.rate)}
        plan.warnings.append(message % rates)
    return plan
