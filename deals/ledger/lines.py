"""An entry's lines, for the actions that answer with them or mirror them."""

from django.db.models import QuerySet

from deals.core.prepared import prepared
from deals.ledger.models import Line


@prepared
def lines_of(entry_id: int) -> QuerySet[Line]:
    return Line.objects.filter(entry=entry_id).select_related("account")
