"""A deal beside its replacement or its successor."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from calculations.money import ZERO, difference
from deals.core import formats
from deals.models import Deal
from deals.models.inputs import PricedLot, ProposalInputs
from deals.models.previews import Preview
from deals.reference.models import Facility


class ComparedFigure(NamedTuple):
    name: str
    old: str
    new: str
    change: str = ""

    @property
    def differs(self) -> bool:
        return self.old != self.new


@dataclass(frozen=True)
class Rebooked:
    old: Deal
    rows: list[ComparedFigure]


def rebooked(preview: Preview) -> Rebooked | None:
    """Compare the two deals, if the plan's preview is of a rebooking or an amendment."""
    for act in preview.acts:
        if isinstance(new := act.typed_inputs, ProposalInputs) and (new.replaces or new.amends):
            old = Deal.objects.get(pk=new.replaces or new.amends or 0)
            return Rebooked(old, [*_terms(old, new), *_lots(old, new), *_cash(old, act.figures)])
    return None


def _terms(old: Deal, new: ProposalInputs) -> Iterator[ComparedFigure]:
    yield ComparedFigure(
        _("Maturity date"), formats.day(old.maturity_date), formats.day(new.maturity_date)
    )
    yield ComparedFigure(_("Rate"), formats.percent(old.rate, 2), formats.percent(new.rate, 2))
    if old.fx_rate and new.fx_rate:
        yield _amounts(_("Selling rate"), old.fx_rate, new.fx_rate, formats.money)
    texts = (
        ComparedFigure(
            _("Facility"), str(old.facility), str(Facility.objects.get(code=new.facility))
        ),
        ComparedFigure(_("Settlement instruction"), old.ssi, new.ssi),
        ComparedFigure(_("Purpose"), old.purpose, new.purpose),
        ComparedFigure(_("Label"), old.label, new.label),
    )
    yield from (row for row in texts if row.differs)


def _lots(old: Deal, new: ProposalInputs) -> Iterator[ComparedFigure]:
    before: dict[str, Any] = {lot.series: lot for lot in old.lots}
    after: dict[str, PricedLot] = {lot.series: lot for lot in new.securities}
    for series in before | after:
        lots = before.get(series), after.get(series)
        one, other = (lot.nominal if lot else ZERO for lot in lots)
        yield _amounts(series, one, other, formats.nominal)
        for name, label in (("price", _("Price")), ("haircut", _("Haircut"))):
            was, now = (formats.percent(getattr(lot, name)) if lot else "" for lot in lots)
            if was and now and was != now:
                yield ComparedFigure(f"{series} · {label}", was, now)


def _cash(old: Deal, figures: dict[str, Any]) -> Iterator[ComparedFigure]:
    cash = partial(formats.money, currency=old.currency)
    names = {"first_leg": _("First leg"), "fee": _("Fee"), "second_leg": _("Second leg")}
    for name, label in names.items():
        yield _amounts(label, getattr(old, name), Decimal(figures[name]), cash)
    was, now = (Decimal(x.get("coupons_in_term", 0)) for x in (old.figures, figures))
    if was or now:
        yield _amounts(_("Coupons in the term"), was, now, formats.money)


def _amounts(
    name: str, old: Decimal, new: Decimal, show: Callable[[Decimal], str]
) -> ComparedFigure:
    change = difference(new, old)
    return ComparedFigure(
        name, show(old), show(new), ("+" * (change > 0) + show(change)) if change else ""
    )
