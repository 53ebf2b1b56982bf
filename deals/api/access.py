"""Who is calling, and whether their role lets them."""

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.utils.translation import gettext as _
from ninja.security import HttpBearer

from deals.desk.machinery.requests import require_role
from deals.staff.models import Role, User
from deals.staff.tokens import token_holder


class Token(HttpBearer):
    """A token lets its holder in if they have `role`, or any role if none is named.

    A cookie never lets anyone in. The API's document names its scheme after this class.
    """

    def __init__(self, role: Role | None = None) -> None:
        super().__init__()
        self.role = role

    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        if not (user := token_holder(token.strip())):
            return None
        request.user = user
        if self.role:
            require_role(user, self.role)
        elif not user.roles:
            raise PermissionDenied(_("This user has no role."))
        elif not user.roles_for(request.method or ""):
            raise PermissionDenied(_("An auditor reads the desk, and changes nothing."))
        return user


ANY_ROLE = Token()
OPERATOR = Token(Role.OPERATOR)
SUPERVISOR = Token(Role.SUPERVISOR)


def caller(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user
