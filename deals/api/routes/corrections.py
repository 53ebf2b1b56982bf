from datetime import date

from django.http import Http404
from django.utils.translation import gettext as _
from pydantic import Field

from deals.api.finding import find_bank, find_event
from deals.api.replies import Reply
from deals.api.routing import ApiRequest, File, Routes
from deals.api.values import Exact, Id, Text
from deals.desk.repos.sanctions import open_to_striking
from deals.files.documents.letters import correction_pdf
from deals.ledger.days import business_date
from deals.queries.payments.differences import compare_payments
from deals.queries.payments.holders import PaymentDays
from deals.queries.positions import failures_counted

routes = Routes(tags=["Corrections"])


class SanctionReply(Reply):
    id: int
    date: date


class ReprimandReply(SanctionReply):
    deal_id: int | None = Field(description="Null for one that came with the opening book.")


class SuspensionReply(SanctionReply):
    first_date: date
    last_date: date


class SanctionsReply(Reply):
    failures_counted: int
    reprimands: list[ReprimandReply]
    suspensions: list[SuspensionReply]
    open_to_striking: list[SuspensionReply] = Field(
        description="The suspensions that a lift can strike out, even if over or lifted."
    )


class DifferenceReply(Reply):
    series: str
    date: date
    owed: Exact
    paid: Exact
    is_redemption: bool
    desks_deal: int | None = Field(
        description="The deal in which the desk bought the securities. Null if they are the bank's."
    )
    nominal: Exact = Field(description="What the holdings should gain, or lose if negative.")


class DifferencesReply(Reply):
    items: list[DifferenceReply]


@routes.read("/banks/{code}/payment-differences", DifferencesReply)
def list_payment_differences(request: ApiRequest, code: Text) -> DifferencesReply:
    """Each coupon or redemption for which what was paid is not what is owed."""
    found = compare_payments(find_bank(code).pk, PaymentDays(business_date())).differences
    return DifferencesReply(items=found)


@routes.read("/banks/{code}/sanctions", SanctionsReply)
def read_sanctions(request: ApiRequest, code: Text) -> SanctionsReply:
    """The bank's standing sanctions, latest first, and its failures towards a suspension."""
    bank = find_bank(code)
    return SanctionsReply(
        failures_counted=failures_counted(bank, business_date()),
        reprimands=list(bank.reprimands.all()),
        suspensions=list(bank.suspensions.all()),
        open_to_striking=list(open_to_striking(bank)),
    )


@routes.download("/events/{id}/notice.pdf")
def download_correction_notice(request: ApiRequest, id: Id) -> File:
    """The notice of a correction. Its `id` is the `event_id` of the approved request."""
    event = find_event(id)
    if not event.is_correction:
        message = _("Event %(number)s is not a correction, so it has no such notice.")
        raise Http404(message % {"number": id})
    return f"correction-{id}-notice.pdf", [correction_pdf(event)]
