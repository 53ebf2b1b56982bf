"""What the reader of a statement or a document must be told, whatever its format."""

from datetime import date

from django.utils.translation import gettext as _

from deals.core import formats
from deals.ledger.days import business_date
from deals.reference.models import DeskSettings


def desk_caveats(desk: DeskSettings) -> list[str]:
    simulated = _("The giro is simulated: no real cash or securities move.")
    return [simulated, _("This is sample data.")] if desk.is_sample else [simulated]


def period_caveats(end_date: date) -> list[str]:
    today = business_date()
    if end_date < today:
        return []
    message = _("Provisional: %(date)s is not closed yet, so more entries may follow.")
    return [message % {"date": formats.day(today)}]
