from datetime import date

from django.utils import timezone


def jakarta_date() -> date:
    """The real date at the desk, whatever the server's time zone."""
    return timezone.localdate(timezone=timezone.get_default_timezone())
