"""The period that a report's address names, so that the other tabs can open on it too."""

from datetime import date

from dateutil.relativedelta import relativedelta
from django.core.exceptions import ValidationError
from django.http import QueryDict

from deals.core.form_fields import DayField


def kept_period(query: QueryDict, *, today: date) -> dict[str, str]:
    """Write it as each kind of tab takes it: as a `month`, a `period` and a `date`."""
    month = _day(f"{query['month']}-01") if query.get("month") else None
    since = _day(query.get("since"))
    last = (month and month + relativedelta(day=31)) or _day(
        query.get("until") or query.get("date")
    )
    if not (since or last):
        return {}
    last = min(last or today, today)
    since = since if since and since <= last else last.replace(day=1)
    return {
        "month": f"?month={last:%Y-%m}",
        "period": f"?since={since}&until={last}",
        "date": f"?date={last}",
    }


def _day(text: str | None) -> date | None:
    try:
        return DayField(required=False).clean(text)  # type: ignore[no-any-return]
    except ValidationError:
        return None
