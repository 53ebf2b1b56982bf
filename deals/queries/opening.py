"""What the opening book brought in, in totals and in words."""

from collections.abc import Sequence
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import in_order, total
from deals.core import formats
from deals.models import Action, Event
from deals.models.inputs import DealsTotal, OpeningFileInputs, SanctionsTotal

FILES = (Action.BRING_DEALS, Action.BRING_SANCTIONS, Action.BRING_HOLDINGS)


def files_in_words(*, on: date) -> list[str]:
    files = Event.objects.filter(date=on, action__in=FILES).select_related("actor", "approver")
    return [
        f"{x} ({x.actor} / {x.approver}). {in_words(x.inputs_as(OpeningFileInputs))}" for x in files
    ]


def all_deals(rows: Sequence[DealsTotal]) -> list[DealsTotal]:
    return [
        DealsTotal(
            currency=currency,
            count=sum(x.count for x in own),
            unpaid=sum(x.unpaid for x in own),
            nominal=total(x.nominal for x in own),
            first_legs=total(x.first_legs for x in own),
            second_legs=total(x.second_legs for x in own),
        )
        for currency in in_order(x.currency for x in rows)
        if (own := [x for x in rows if x.currency == currency])
    ]


def all_sanctions(rows: Sequence[SanctionsTotal]) -> SanctionsTotal:
    return SanctionsTotal(
        arrears=total(x.arrears for x in rows),
        reprimands=sum(x.reprimands for x in rows),
        suspensions=sum(x.suspensions for x in rows),
    )


def in_words(file: OpeningFileInputs) -> str:
    if file.holdings:
        sentence = ngettext("%(count)s opening holding.", "%(count)s opening holdings.", file.count)
        return sentence % {"count": formats.number(file.count)}
    if not file.deals:
        sums = all_sanctions(file.sanctions)
        return _(
            "Arrears: %(arrears)s. Reprimands: %(reprimands)s. Suspensions: %(suspensions)s."
        ) % {
            "arrears": formats.money(sums.arrears),
            "reprimands": formats.number(sums.reprimands),
            "suspensions": formats.number(sums.suspensions),
        }
    sentence = ngettext(
        "%(count)s deal, with a first leg of %(first_legs)s on a nominal of %(nominal)s.",
        "%(count)s deals, with first legs of %(first_legs)s on a nominal of %(nominal)s.",
        file.count,
    ) % {
        "count": formats.number(file.count),
        "first_legs": " + ".join(
            formats.by_currency([(x.currency, x.first_legs) for x in file.deals])
        ),
        "nominal": formats.nominal(total(x.nominal for x in file.deals)),
    }
    if unpaid := sum(x.unpaid for x in file.deals):
        sentence += " " + _("Not yet paid: %(count)s.") % {"count": formats.number(unpaid)}
    return sentence


def since_then(file: OpeningFileInputs) -> str:
    if not file.as_of:
        return ""
    sentence = _("The file counts from %(date)s.") % {"date": formats.day(file.as_of)}
    if not file.payments:
        return sentence
    paid = _("The banks get %(amount)s in coupons and redemptions that have fallen due since.")
    return f"{sentence} {paid % {'amount': formats.money(file.payments)}}"
