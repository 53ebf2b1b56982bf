from datetime import date, datetime, time

from django.utils import timezone


def jakarta_date() -> date:
    """Return the real date at the desk, whatever the server's time zone."""
    return timezone.localdate(timezone=timezone.get_default_timezone())


def jakarta_midnight() -> datetime:
    """Return the moment at which the real day began at the desk."""
    return datetime.combine(jakarta_date(), time.min, timezone.get_default_timezone())


def jakarta_time(*, on: date, at: datetime | None = None) -> time | None:
    """Return the time at the desk, now or `at` a moment, but only if its real date is `on`."""
    moment = timezone.localtime(at, timezone.get_default_timezone())
    return moment.time() if moment.date() == on else None
