from django.http import HttpRequest, QueryDict

from deals.staff.models import User


class DeskRequest(HttpRequest):
    """For annotations: a request that the access check has let through."""

    user: User
    typed: QueryDict
    """What was typed into this page's form before a time-out, or in a rejected request."""
