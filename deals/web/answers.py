"""The one sentence that a confirmation, a request or a deal opens with."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import Any

from django.apps import apps
from django.utils.text import Truncator
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from calculations.money import is_currency, total
from deals.core import formats
from deals.core.formats import reference_of
from deals.ledger.chart import AccountKind
from deals.models import Action, Approval, Deal, Ending, State, inputs
from deals.models.actions import TRAITS, is_payment
from deals.models.approvals import Movement
from deals.queries.wording import field_label, value_in_words
from deals.reference.models import Bank
from deals.staff.audit import AuditAction
from deals.staff.models import Credential, Reset
from deals.web.acts import ShownAct, ShownPlan
from deals.web.joint_requests import JOINT_REQUESTS

MOST_NAMED = 3
LONGEST_VALUE = 60


def answer(action: str, preview: ShownPlan) -> str:
    bank = preview.bank
    own = [x for x in preview.acts if not is_payment(x.action, x.inputs)]
    # A reversal's replacement says more than the reversal does.
    asked = (x for x in own if x.action == action != Action.REVERSAL)
    act = next(asked, next((x for x in own if x.action != Action.REVERSAL), own[0]))
    sentences = [
        (_cash if each.kind == AccountKind.GIRO else _owed)(act, bank, each)
        for each in preview.movements
        if each.change
    ]
    assets = (line.asset for entry in act.entries for line in entry.lines)
    if isinstance(act.inputs, inputs.TransferInputs | inputs.ResaleInputs) and not all(
        map(is_currency, assets)
    ):
        sentences.insert(0, _without_cash(act, bank))
    opening = TRAITS[act.action].opening % {"deal": reference_of(act.deal_number or 0)}
    reversals = (x.inputs.reverses for x in own if isinstance(x.inputs, inputs.ReversalInputs))
    if reverses := next(reversals, ""):
        opening = _("Replace %(deal)s.") % {"deal": reverses} if len(own) > 1 else ""
    others = answer(other.acts[-1].action, other) if (other := preview.other) else ""
    return " ".join(filter(None, [opening, *(sentences or [_without_cash(act, bank)]), others]))


def deal_answer(deal: Deal, *, due_date: date | None) -> str:
    leg = deal.first_leg if deal.state == State.PROPOSED else deal.second_leg
    movements = deal.figures.get("giro_movements", [])
    # Charges that are debited on another day are not the sale's own.
    net = total(map(Decimal, movements[:1] if deal.agreed_terms.charges_next_day else movements))
    if net >= 0:
        sold = _("Sold outright on %(date)s, with %(net)s to %(bank)s.")
    else:
        sold = _("Sold outright on %(date)s, at a cost of %(net)s to %(bank)s.")
    sentences: dict[str, str] = {
        State.PROPOSED: _("%(bank)s is to receive %(amount)s on %(date)s."),
        State.FIRST_LEG: _("%(bank)s is to repay %(amount)s on %(date)s."),
        Ending.REPAID: _("%(bank)s repaid %(amount)s on %(date)s."),
        Ending.REPAID_EARLY: _("%(bank)s repaid %(amount)s early, on %(date)s."),
        Ending.AMENDED: _("Amended on %(date)s, when %(bank)s owed %(amount)s."),
        Ending.WITHDRAWN: _("Withdrawn on %(date)s, at no cost."),
        Ending.FIRST_LEG_FAILED: _(
            "The first leg failed on %(date)s, for a penalty of %(penalty)s."
        ),
        Ending.SOLD_OUTRIGHT: sold,
        Ending.SOLD_EARLY: sold,
        Ending.VOIDED: _("Void since %(date)s. It counts for nothing."),
    }
    return sentences[deal.standing] % {
        "bank": deal.bank,
        "date": formats.day(due_date or deal.end_date or deal.trade_date),
        "amount": formats.money(leg, deal.currency),
        "net": formats.money(abs(net)),
        "penalty": formats.money(Decimal(deal.figures.get("penalty", 0))),
    }


def _cash(act: ShownAct, bank: Bank, giro: Movement) -> str:
    if TRAITS[act.action].is_leg:
        out = _("Pay %(amount)s to %(bank)s today.")
        back = _("Collect %(amount)s from %(bank)s today.")
    else:
        out = _("Credit %(bank)s with %(amount)s today.")
        back = _("Debit %(bank)s with %(amount)s today.")
    amount = formats.roughly(abs(giro.change), giro.currency)
    return (out if giro.change > 0 else back) % {"bank": bank, "amount": amount}


def _owed(act: ShownAct, bank: Bank, arrears: Movement) -> str:
    if isinstance(act.inputs, inputs.AdjustmentInputs) and act.inputs.adjustment == "write-off":
        sentence = _("Write off %(amount)s of what %(bank)s owes.")
    elif arrears.change > 0:
        sentence = _("The arrears of %(bank)s rise by %(amount)s.")
    else:
        sentence = _("The arrears of %(bank)s fall by %(amount)s.")
    return sentence % {"bank": bank, "amount": formats.roughly(abs(arrears.change))}


def _without_cash(act: ShownAct, bank: Bank) -> str:
    values = {"bank": str(bank)}
    match act.inputs:
        case inputs.ProposalInputs(value_date=value_date):
            sentence = _("Agree to pay %(amount)s to %(bank)s on %(date)s.")
            first_leg = next(step.result for step in act.steps if step.name == "first_leg")
            values["amount"] = formats.roughly(first_leg.value, first_leg.unit)
            values["date"] = formats.day(value_date)
        case inputs.TransferInputs(asset=series, amount=nominal) if not is_currency(series):
            add = _("Add %(amount)s of %(series)s to the holdings of %(bank)s.")
            take = _("Take %(amount)s of %(series)s out of the holdings of %(bank)s.")
            sentence = add if act.action == Action.DEPOSIT else take
            values |= {"series": series, "amount": formats.roughly(nominal)}
        case inputs.ResaleInputs(series=series):
            figures = {step.name: step.amount for step in act.steps}
            gain = _("Resell %(series)s for %(amount)s, at a gain of %(gain)s.")
            loss = _("Resell %(series)s for %(amount)s, at a loss of %(gain)s.")
            sentence = gain if figures["gain"] >= 0 else loss
            values["series"] = series
            values["amount"] = formats.roughly(figures["proceeds"])
            values["gain"] = formats.roughly(abs(figures["gain"]))
        case inputs.SanctionInputs(struck_out=periods) if periods:
            sentence = _("Strike out a suspension of %(bank)s, as if it had never been.")
        case _ if act.action == Action.LIFT:
            sentence = _("Cancel a sanction on %(bank)s from today.")
        case _:
            sentence = _("No cash moves to or from %(bank)s.")
    return sentence % values


def in_words(approval: Approval) -> str:
    if joint := JOINT_REQUESTS.get(approval.action):
        return joint.in_words(approval)
    if approval.bank:
        return answer(approval.action, ShownPlan(approval.seen, approval.bank))
    return changes_in_words(approval.seen.changes)


def changes_in_words(changes: list[dict[str, Any]]) -> str:
    if len(changes) == 1 or changes[-1]["table"] == Reset._meta.label_lower:
        return " ".join(map(_one_row, changes))
    counts = Counter((x["action"], x["table"]) for x in changes)
    sentences = [_many_rows(action, table, count) for (action, table), count in counts.items()]
    rows = formats.some([f"“{x['subject']}”" for x in changes], MOST_NAMED)
    return " ".join([*sentences, f"{rows}."])


def _many_rows(action: str, table: str, count: int) -> str:
    sentences: dict[str, str] = {
        AuditAction.ADDED: _("Add to %(table)s: %(count)s."),
        AuditAction.CHANGED: _("Change in %(table)s: %(count)s."),
        AuditAction.DELETED: _("Delete from %(table)s: %(count)s."),
    }
    rows = ngettext("%(count)s row", "%(count)s rows", count) % {"count": formats.number(count)}
    name = apps.get_model(table)._meta.verbose_name_plural
    return sentences[action] % {"table": name, "count": rows}


def _one_row(change: dict[str, Any]) -> str:
    table, subject = change["table"], change["subject"]
    if table == Reset._meta.label_lower:
        return _reset(change)
    sentences: dict[str, str] = {
        AuditAction.ADDED: _("Add the %(table)s “%(row)s”."),
        AuditAction.CHANGED: _("Change the %(table)s “%(row)s”."),
        AuditAction.DELETED: _("Delete the %(table)s “%(row)s”."),
    }
    named = {"table": apps.get_model(table)._meta.verbose_name, "row": subject}
    details = []
    for name, *values in change["changes"] if change["action"] != AuditAction.DELETED else ():
        was, now = (Truncator(value_in_words(table, name, x)).chars(LONGEST_VALUE) for x in values)
        # A new row's title already gives its date and its series.
        is_in_title = name == "date" or (not was and now in subject and not now[:1].isdigit())
        if change["action"] == AuditAction.CHANGED or not is_in_title:
            shown = f"{was} → {now or '–'}" if was else now
            details.append(f"{field_label(table, name)}: {shown}")
    listed = f" {formats.some(details, MOST_NAMED)}." if details else ""
    return sentences[change["action"]] % named + listed


def _reset(change: dict[str, Any]) -> str:
    asked = {name: value for name, _before, value in change["changes"]}
    if asked["credential"] == Credential.PASSWORD:
        return _("Let %(user)s choose a new password.") % asked
    return _("Remove the authenticator app of %(user)s.") % asked
