from django.http import HttpRequest, QueryDict

from deals.staff.models import User


class DeskRequest(HttpRequest):
    """This type annotates a request that the access check has let through."""

    user: User
    typed: QueryDict
    """The user had typed this into the page's form, which gets it back without the view's help.

    A view reads it only where the values decide what the page draws, such as how many rows.
    """
