"""Correct a mistake: what went wrong in an operator's words, and putting an entry right."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.utils.translation import gettext as _

from deals import desk
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.corrections.lifting import find_brought_in
from deals.desk.corrections.replacing import Replacement, entry_as_booked, sanction_as_booked
from deals.desk.corrections.reversing import can_be_undone
from deals.desk.repos import sanctions
from deals.ledger.chart import EntryKind
from deals.ledger.days import business_date
from deals.ledger.models import Entry
from deals.models import Action, Deal, Ending, Event, Reprimand, State
from deals.models.inputs import TransferInputs
from deals.queries.positions import answering_suspensions
from deals.queries.reconciling.comparing import last_closed_day
from deals.queries.steps import unreversed_entries, unreversed_steps
from deals.reference.models import Bank
from deals.web.confirming import OfferedAction, fill_then_confirm
from deals.web.forms.corrections import replacement, replacement_form
from deals.web.frame import DeskRequest

REPRIMANDS_OFFERED = 8


class Remedy(NamedTuple):
    mistake: str
    cure: str
    url: str


def choose_for_deal(request: DeskRequest, number: int) -> HttpResponse:
    deal = get_object_or_404(Deal, pk=number)
    remedies = [*_for_deal(deal), *map(_lifting, deal.reprimands.all())]
    remedies.append(_adjusting(deal.bank, f"?deal={deal}&asset={deal.currency}"))
    context = {"deal": deal, "bank": deal.bank, "remedies": remedies}
    return render(request, "corrections/choose.html", context)


def choose_for_bank(request: DeskRequest, code: str) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    return render(request, "corrections/choose.html", {"bank": bank, "remedies": _for_bank(bank)})


def _for_deal(deal: Deal) -> Iterator[Remedy]:
    if successor := deal if deal.is_open and deal.is_successor else _open_successor(deal):
        yield Remedy(
            _("The amendment is wrong, or should not have been made"),
            _("Void the successor. The earlier deal runs on, and can be amended as of that day."),
            reverse("void", args=[successor.pk]),
        )
    elif deal.is_open:
        yield Remedy(
            _("This deal should not exist"),
            _("It was never agreed, or was booked twice. Void it, at no cost."),
            reverse("void", args=[deal.pk]),
        )
        yield Remedy(
            _("A figure in it is wrong"),
            _(
                "Rebook it with the right bank, facility, nominal, series, tenor or amount, "
                "or on a corrected price or rate."
            ),
            reverse("rebook", args=[deal.pk]),
        )
    elif can_be_undone(deal):
        if deal.ending == Ending.FIRST_LEG_FAILED:
            mistake = _("The first leg did not fail, or the deal itself is wrong")
        elif deal.ending in (Ending.SOLD_OUTRIGHT, Ending.SOLD_EARLY):
            mistake = _("The sale, its price or the deal itself is wrong")
        else:
            mistake = _("The second leg was not really paid, or the deal itself is wrong")
        cure = _("Undo that step. The deal is open again, to be ended rightly, rebooked or voided.")
        yield Remedy(mistake, cure, reverse("undo", args=[deal.pk]))
    for entry in unreversed_entries(*unreversed_steps(deal, Action.RESALE)):
        if entry.kind == EntryKind.RESALE:
            mistake = _("The resale of %(date)s is wrong") % {"date": formats.day(entry.date)}
            yield _replacing(mistake, entry)


def _open_successor(deal: Deal) -> Deal | None:
    return deal.rollovers.filter(is_successor=True, state=State.FIRST_LEG).first()


def _for_bank(bank: Bank) -> Iterator[Remedy]:
    yield Remedy(
        _("A deal is wrong"),
        _("Open the deal, and correct it on its own page."),
        f"{reverse('deals')}?bank={bank.code}",
    )
    yield Remedy(
        _("A deal was left out"),
        _("Book it now, as of the earlier day on which it was traded."),
        reverse("left-out", args=[bank.code]),
    )
    yield Remedy(
        _("A deposit, a withdrawal or an adjustment is wrong"),
        _("Open its entry, and put it right or reverse it."),
        f"{bank.get_absolute_url()}#transfers",
    )
    yield Remedy(
        _("A deposit or a withdrawal of securities was left out"),
        _("Book it now, as of the earlier day on which it was made."),
        f"{reverse('transfer', args=[bank.code])}?as_of={last_closed_day() or ''}",
    )
    yield Remedy(
        _("A coupon or a redemption was paid wrongly"),
        _("Have the security corrected in the table, then settle the wrong payments."),
        reverse("settle-payments", args=[bank.code]),
    )
    yield _adjusting(bank)
    for suspension in bank.suspensions.filter(last_date__gte=business_date()):
        yield Remedy(
            _("The suspension from %(first)s to %(last)s should end")
            % sanctions.period(suspension),
            _("Lift it, so that the bank can deal from today."),
            reverse("lift-suspension", args=[bank.code, suspension.pk]),
        )
    for suspension in sanctions.open_to_striking(bank):
        yield Remedy(
            _("The suspension from %(first)s to %(last)s should never have been")
            % sanctions.period(suspension),
            _("Strike it out, and the failures are counted again."),
            reverse("strike-suspension", args=[bank.code, suspension.pk]),
        )
    yield from map(_lifting, bank.reprimands.select_related("deal")[:REPRIMANDS_OFFERED])
    yield from _of_the_opening(bank)


def _of_the_opening(bank: Bank) -> Iterator[Remedy]:
    opening = Event.objects.filter(Q(is_opening_holding=True) | Q(action=Action.OPENING_SANCTION))
    actions = (Action.DEPOSIT, Action.OPENING_SANCTION)
    events = opening.filter(bank=bank, action__in=actions).in_bulk()
    entries = bank.entries.filter(kind__in=(EntryKind.DEPOSIT, EntryKind.OPENING), reversal=None)
    for entry in entries.filter(event_number__in=events).order_by("pk"):
        if isinstance(held := events[entry.event_number].typed_inputs, TransferInputs):
            about = {"asset": held.asset, "amount": formats.quantity(held.amount, held.asset)}
            mistake = _("The opening holding of %(asset)s, %(amount)s, is wrong") % about
        else:
            mistake = _("The arrears from the opening book, in %(entry)s, are wrong")
            mistake %= {"entry": entry}
        yield _replacing(mistake, entry)
    cure = _("Give the right one. The bank's failures are counted again.")
    for reprimand in bank.reprimands.filter(deal=None)[:REPRIMANDS_OFFERED]:
        mistake = _("The reprimand of %(date)s has the wrong date or bank")
        url = reverse("replace-reprimand", args=[bank.code, reprimand.pk])
        yield Remedy(mistake % {"date": formats.day(reprimand.date)}, cure, url)
    for suspension in answering_suspensions(bank).exclude(brought_in_by=None):
        mistake = _("The suspension from %(first)s to %(last)s has the wrong dates or bank")
        url = reverse("replace-suspension", args=[bank.code, suspension.pk])
        yield Remedy(mistake % sanctions.period(suspension), cure, url)


def _replacing(mistake: str, entry: Entry) -> Remedy:
    cure = _("Give the right figures, or only reverse it.")
    return Remedy(mistake, cure, reverse("replace-entry", args=[entry.bank.code, entry.number]))


def _adjusting(bank: Bank, query: str = "") -> Remedy:
    return Remedy(
        _("The bank is owed money, or should not have to pay"),
        _("Adjust its account by a stated amount: a refund, compensation or a write-off."),
        reverse("adjust", args=[bank.code]) + query,
    )


def _lifting(reprimand: Reprimand) -> Remedy:
    about = {"date": formats.day(reprimand.date), "deal": reprimand.deal}
    if reprimand.deal:
        mistake = _("The reprimand of %(date)s for %(deal)s is not deserved")
    else:
        mistake = _("The reprimand of %(date)s, from the opening book, is not deserved")
    return Remedy(
        mistake % about,
        _("Lift it, with any suspension that rests on it. The penalty stays."),
        reverse("lift-reprimand", args=[reprimand.bank.code, reprimand.pk]),
    )


def replace_entry(request: DeskRequest, code: str, number: int) -> HttpResponse:
    wrong = get_object_or_404(Entry, bank__code=code, number=number)
    reversal = desk.Reversal(bank=code, entry=number, reason="")
    return _replace(request, reversal, lambda: entry_as_booked(wrong), bank=wrong.bank, entry=wrong)


def replace_sanction(request: DeskRequest, code: str, sanction: Any, number: int) -> HttpResponse:
    bank = get_object_or_404(Bank, code=code)
    lift = desk.Lift(bank=code, sanction=sanction, number=number, reason="")
    find = partial(find_brought_in, bank, sanction, number)
    return _replace(request, lift, lambda: sanction_as_booked(find()), bank=bank)


def _replace(
    request: DeskRequest,
    taking_back: desk.Reversal | desk.Lift,
    as_booked: Callable[[], Replacement],
    **context: Any,
) -> HttpResponse:
    context["offer"] = OfferedAction(Action(taking_back.action), _("Put it right"), "primary")
    try:
        booked = as_booked()
    except Refusal as refusal:
        return render(request, "deals/confirm.html", context | {"refusal": refusal})
    form = replacement_form(booked, request.POST or None)

    def instruction() -> desk.Instruction:
        typed = {"reason": form.cleaned_data["reason"], "instead": replacement(booked, form)}
        return taking_back.model_copy(update=typed)

    return fill_then_confirm(request, "replace", form, instruction, **context)
