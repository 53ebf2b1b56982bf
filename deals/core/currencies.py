"""The currencies on file. Forms and messages at every level ask, so the table is found by name."""

from typing import Any

from django.apps import apps
from django.utils.translation import gettext

from calculations.money import IDR, in_order
from calculations.notation import RUPIAH_SIGNS, Signs
from deals.core.refusal import MissingRow, Refusal
from deals.core.validators import Plausible

ANY_RATE = Plausible("0.01", "1000000")


def _rows() -> Any:
    return apps.get_model("reference", "Currency").objects


def codes() -> list[str]:
    return in_order([IDR, *_rows().values_list("code", flat=True)])


def choices() -> list[tuple[str, str]]:
    return [(code, code) for code in codes()]


def name_of(code: str) -> str:
    """The default currencies' names are in the catalogue. Any other stays as typed."""
    if code == IDR:
        return gettext("rupiah")
    return gettext(_rows().filter(code=code).values_list("name", flat=True).first() or code)


def signs() -> Signs:
    rows = _rows().values_list("code", "name", "sign")
    return (*RUPIAH_SIGNS, *((x.lower(), row[0]) for row in rows for x in row if x))


def plausible_rate(code: str) -> Plausible:
    row = _rows().filter(code=code).first()
    return row.plausible_rate if row else ANY_RATE


def is_on_file(code: str) -> bool:
    return code == IDR or _rows().filter(code=code).exists()


def require(code: str) -> None:
    if not is_on_file(code):
        raise unknown(code)


def problem_with(field: str, *named: str) -> dict[str, str]:
    absent = [code for code in named if code and not is_on_file(code)]
    return {field: unknown(absent[0]).message} if absent else {}


def unknown(code: str) -> Refusal:
    message = gettext("%(currency)s is not a currency on file. Those are: %(codes)s.")
    missing = MissingRow("currency", {"code": code})
    on_file = ", ".join(codes())
    return Refusal("unknown_currency", message, missing=missing, currency=code, codes=on_file)
