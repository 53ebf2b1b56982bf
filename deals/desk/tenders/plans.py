"""What an instruction would do to a tender, worked out but not written."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from calculations import Step
from calculations.quotes import Figures
from deals.core import formats
from deals.core.refusal import Refusal
from deals.desk.drafting.plans import Plan, as_inputs, digest_of
from deals.models import Action, Bid, Tender
from deals.queries.tenders import Award

MOST_NAMED = 5


@dataclass
class TenderPlan:
    action: Action
    tender: Tender
    on: date
    note: str = ""
    inputs: dict[str, Any] = field(default_factory=dict)
    figures: Figures = field(default_factory=dict)
    working: Sequence[Step] = ()
    awards: list[Award] = field(default_factory=list)
    """The bids that it enters, strikes out or allots."""
    proposals: list[Plan] = field(default_factory=list)
    """One for each winning bank."""
    warnings: list[str] = field(default_factory=list)
    obstacles: list[tuple[Bid | None, Refusal]] = field(default_factory=list)
    """All of them, so that one look shows everything that must be mended."""

    @property
    def needs_approval(self) -> bool:
        return self.action == Action.ALLOT

    @property
    def worth(self) -> Decimal | None:
        return Decimal(str(self.figures["total_allotted"])) if self.needs_approval else None

    def require_no_obstacle(self) -> None:
        refusals = [refusal for _bid, refusal in self.obstacles]
        if len(refusals) == 1:
            raise refusals[0]
        if refusals:
            messages = formats.first_few([refusal.message for refusal in refusals], MOST_NAMED)
            raise Refusal(refusals[0].code, " ".join(messages))

    def preview(self) -> dict[str, Any]:
        """All that a person confirms, in a form that an approval can keep."""
        act = {
            "action": self.action.value,
            "deal": None,
            "note": self.note,
            "inputs": self.inputs,
            "figures": self.figures,
            "working": [step.to_json() for step in self.working],
            "entries": [],
        }
        bids = [
            as_inputs(
                {
                    "id": x.bid.pk,
                    "bank": x.bid.bank.code,
                    "series": x.bid.security.series,
                    "nominal": x.bid.nominal,
                    "rate": x.bid.rate,
                    "allotted": x.allotted,
                    "first_leg": x.first_leg,
                }
            )
            for x in self.awards
        ]
        day = self.on.isoformat()
        return {"date": day, "bank": None, "acts": [act], "balances": [], "bids": bids}

    @property
    def digest(self) -> str:
        return digest_of(self.preview())
