"""Who may ask for a change to the tables."""

from django.db.models import Model

from deals.desk.drafting.instructions import TableChange
from deals.reference.models import FxRate, Price
from deals.staff.models import Role, User

DAILY_TABLES = (Price, FxRate)


def roles_that_fill(table: type[Model]) -> list[Role]:
    """Return the roles that may add rows to a table, or correct them."""
    return [Role.ADMIN, Role.OPERATOR] if table in DAILY_TABLES else [Role.ADMIN]


def may_ask(user: User, asked: TableChange) -> bool:
    """An operator may only enter prices and exchange rates, and deletes nothing."""
    is_daily = all(isinstance(change.after, DAILY_TABLES) for change in asked.changes)
    return user.has_role(Role.ADMIN) or (user.has_role(Role.OPERATOR) and is_daily)
