"""What the reader of a statement or a document must be told, whatever its format."""

from django.utils.translation import gettext as _

from deals.core import formats
from deals.ledger.statements import Statement
from deals.reference.models import DeskSettings


def desk_caveats(desk: DeskSettings) -> list[str]:
    simulated = _("The giro is simulated: no real cash or securities move.")
    return [simulated, _("This is sample data.")] if desk.is_sample else [simulated]


def period_caveats(statement: Statement) -> list[str]:
    if not statement.is_provisional:
        return []
    message = _("Provisional: %(date)s is not closed yet, so more entries may follow.")
    return [message % {"date": formats.day(statement.business_date)}]
