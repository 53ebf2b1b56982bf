"""The requests that wait for a supervisor, and what each of them holds up."""

from collections.abc import Iterable
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from deals.core.addresses import reference_of
from deals.core.prepared import prepared
from deals.core.refusal import Refusal
from deals.models import Approval, ApprovalStatus
from deals.models.actions import read_inputs
from deals.models.inputs import Inputs, ProposalInputs, ReversalInputs, SettlementInputs


def waiting_requests() -> QuerySet[Approval]:
    return Approval.objects.filter(status=ApprovalStatus.WAITING).order_by("pk")


def waiting_count() -> int:
    return len(_waiting_numbers())


@prepared
def _waiting_numbers() -> QuerySet[Any, int]:
    return waiting_requests().values_list("pk", flat=True)


@prepared
def waiting_for(bank_id: int) -> QuerySet[Approval]:
    return waiting_requests().filter(bank=bank_id)


def subjects_of(preview: dict[str, Any]) -> set[str]:
    """Name the deals that a plan moves or rolls over, and any entry that it reverses."""
    subjects = set()
    for act in preview["acts"]:
        if act["deal"]:
            subjects.add(reference_of(act["deal"]))
        match inputs_of(act):
            case ProposalInputs(rolls_over=int(earlier)):
                subjects.add(reference_of(earlier))
            case ReversalInputs(reverses=entry) if entry:
                subjects.add(entry)
            case SettlementInputs():
                subjects.add(preview["bank"])
    return subjects


def inputs_of(previewed_act: dict[str, Any]) -> Inputs:
    return read_inputs(previewed_act["action"], previewed_act["inputs"])


def by_subject(requests: Iterable[Approval]) -> dict[str, Approval]:
    return {subject: each for each in requests for subject in subjects_of(each.preview)}


def held_up(subject: object, *, by: Approval) -> Refusal:
    message = _("%(deal)s has request %(request)s waiting. Have it decided or take it back first.")
    return Refusal("approval_waiting", message, deal=subject, request=by)
