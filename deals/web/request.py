from django.http import HttpRequest

from deals.staff.models import User


class DeskRequest(HttpRequest):
    """For annotations: a request that the access check has let through."""

    user: User
