"""The demo's users, and shorthand for what they do."""

from datetime import date
from decimal import Decimal
from typing import Any

from deals import desk
from deals.ledger import balances
from deals.ledger.chart import AccountKind
from deals.ledger.days import business_date
from deals.models import Approval, Deal, Event
from deals.reference.lookups import bank_by_code
from deals.staff.models import Role, User

BILLION = 1_000_000_000


class Crew:
    def __init__(self) -> None:
        self.operator = User.objects.create_user(Role.OPERATOR, is_operator=True)
        self.colleague = User.objects.create_user("dewi", is_operator=True)
        self.supervisor = User.objects.create_user(Role.SUPERVISOR, is_supervisor=True)
        User.objects.create_user(Role.ADMIN, is_staff=True)
        User.objects.create_user(Role.AUDITOR, is_auditor=True)

    @property
    def today(self) -> date:
        return business_date()

    def do(
        self, instruction: desk.Instruction | desk.BookingOfDifferences, *, by: User | None = None
    ) -> Event:
        result = desk.commit(instruction, by=by or self.operator, accepted=True)
        if isinstance(result, Approval):
            return Event.objects.get(pk=self.approve(result).event_id or 0)
        return result

    def propose(self, bank: str, facility: str, tenor: str, lots: Any, **more: Any) -> Deal:
        listed = tuple(desk.Lot(series=name, nominal=size) for name, size in lots.items())
        more.setdefault("settle_first_leg", True)
        if "amount" in more:
            more |= {"purpose": "Local currency settlement"}
        asked = desk.Proposal(bank=bank, facility=facility, tenor=tenor, securities=listed, **more)
        return Deal.objects.get(pk=self.do(asked).deal_id or 0)

    def move(self, deal: Deal, action: Any, reason: str = "", *, early: bool = False) -> None:
        self.do(desk.Transition(action=action, deal=deal.pk, reason=reason, early=early))

    def deposit(self, bank: str, asset: str, amount: Any, note: str = "Opening balance") -> Event:
        transfer = desk.Transfer(action="deposit", bank=bank, asset=asset, amount=amount, note=note)
        return self.do(transfer)

    def drain(self, bank: str, *, leave: int = 0, by: User | None = None) -> None:
        amount = self.held(bank, AccountKind.GIRO, "IDR") - leave
        note = "Payments to other banks"
        out = desk.Transfer(action="withdrawal", bank=bank, asset="IDR", amount=amount, note=note)
        self.do(out, by=by)

    def held(self, bank: str, kind: AccountKind, asset: str) -> Decimal:
        return balances.book(bank_by_code(bank).pk).held(kind, asset)

    def settle_everything_due(self) -> None:
        desk.settle_everything_due(by=self.operator)
        for approval in Approval.objects.filter(status="waiting"):
            self.approve(approval)

    def approve(self, request: Approval) -> Approval:
        return desk.approve(request, by=self.supervisor, accepted=True)

    def close(self, to: date) -> None:
        desk.commit(desk.Close(to=to), by=self.supervisor)
