"""Who held which role, as a sheet."""

from django.utils.translation import gettext as _

from deals.files.spreadsheets import Sheet
from deals.queries.roles import tenures
from deals.staff import shell


def roles_sheet() -> Sheet:
    rows = (
        [
            *(x.username, x.role.value, x.start, x.end),
            *(str(x.granted_by or shell.NAME), str(x.approved_by or "")),
        ]
        for x in tenures()
    )
    return Sheet(_("Roles"), ["user", "role", "from", "to", "granted_by", "approved_by"], rows)
