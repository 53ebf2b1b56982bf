from django.http import HttpRequest, QueryDict

from deals.staff.models import User


class DeskRequest(HttpRequest):
    """This type annotates a request that the access check has let through."""

    user: User
    typed: QueryDict
    """The user typed this into the page's form before a time-out, or in a rejected request."""
