"""What an instruction would do to a tender, worked out but not written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from calculations import Step
from calculations.quotes import Figures
from deals.core.refusal import Refusal
from deals.desk.drafting.joint_plans import JointPlan, as_one
from deals.desk.drafting.plans import Act, Plan, Subject
from deals.models import Action, Bid, Tender
from deals.models.actions import TRAITS
from deals.models.inputs import TenderInputs
from deals.models.previews import Preview
from deals.queries.tenders import Award
from deals.reference.changes import plain


@dataclass
class TenderPlan(JointPlan):
    action: Action
    tender: Tender
    on: date
    typed_inputs: TenderInputs
    note: str = ""
    figures: Figures = field(default_factory=dict)
    working: Sequence[Step] = ()
    awards: list[Award] = field(default_factory=list)
    """These are the bids that the plan enters, strikes out or allots."""
    proposals: list[Plan] = field(default_factory=list)
    """An allotment has one plan of proposals for each winning bank."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    obstacles: list[tuple[Bid | None, Refusal]] = field(default_factory=list)
    """Every refusal is kept, so that one look shows everything that must be mended."""

    @property
    def inputs(self) -> dict[str, Any]:
        return self.typed_inputs.stored()

    @property
    def needs_approval(self) -> bool:
        return TRAITS[self.action].always_waits

    @property
    def worth(self) -> Decimal | None:
        return Decimal(str(self.figures["total_allotted"])) if self.needs_approval else None

    @property
    def bank_plans(self) -> list[Plan]:
        return self.proposals

    @property
    def act(self) -> Act:
        return Act(
            action=self.action,
            note=self.note,
            typed_inputs=self.typed_inputs,
            figures=self.figures,
            working=self.working,
        )

    def require_no_obstacle(self) -> None:
        if self.obstacles:
            raise as_one([refusal for _bid, refusal in self.obstacles])

    def subject(self, action: str) -> Subject:
        return Subject(self.note, tender=self.tender)

    def preview(self, **_more: Any) -> Preview:
        return super().preview(bids=list(map(_previewed, self.awards)))


def _previewed(award: Award) -> dict[str, Any]:
    values = {
        "id": award.bid.pk,
        "bank": award.bid.bank.code,
        "series": award.bid.security.series,
        "nominal": award.bid.nominal,
        "rate": award.bid.rate,
        "allotted": award.allotted,
        "first_leg": award.first_leg,
    }
    return {name: plain(value) for name, value in values.items() if value is not None}
