"""The table of each action's traits. The desk, the pages and the reports all read it."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, Flag, auto
from typing import Any

from django.utils.translation import gettext_lazy as _

from deals.models import inputs
from deals.models.states import MOVING_ACTIONS, Action
from deals.staff.models import AuditKind, Role


class Kind(Enum):
    """A kind says what an action is done to. It decides the plan, the lock and the maker's role."""

    BANK = auto()
    TENDER = auto()
    OPENING_BOOK = auto()
    TABLE = auto()
    DAY = auto()
    RECONCILIATION = auto()


class When(Flag):
    NEVER = 0
    ON_THE_TRADE_DATE = auto()
    AFTER_THE_TRADE_DATE = auto()
    BEFORE_MATURITY = auto()
    DUE = auto()


class PaidOn(Enum):
    COLLATERAL = auto()
    HOLDING = auto()
    """The bank holds them outside a repo, and the desk has custody."""
    PORTFOLIO = auto()
    """The desk bought them in an outright sale."""


class Counted(Enum):
    """An action counts towards the threshold in one of these ways, as docs/controls.md lists."""

    ONCE_A_DEAL = auto()
    """All of a deal's steps count as one, at the largest of them."""
    EACH_TIME = auto()
    ALWAYS_WAITS = auto()
    BY_RULE = auto()
    """The desk posts it by itself, and nobody chooses its amount."""
    MOVES_NOTHING = auto()


@dataclass(frozen=True)
class Traits:
    inputs: type[inputs.Inputs]
    kind: Kind = Kind.BANK
    when: When = When.NEVER
    paid_on: PaidOn | None = None
    needs_reason: bool = False
    always_waits: bool = False
    counted: Counted | None = None
    """An action that always waits needs none. The rest of the code reads `counting`."""
    pays_out: bool = False
    """It hands cash or securities to the bank, which matters if that is blocked or in arrears."""
    is_leg: bool = False
    """Its cash is the deal's own: in the deal's currency, and said to be paid or collected."""
    figure: str | None = None
    """The day's report lists the action with this figure: "" for none, None to leave it out."""
    audited_as: AuditKind = AuditKind.TRANSFER
    """The audit trail files a bank's act under this kind, unless it corrects or is on a deal."""
    verb: Any = ""
    early_verb: Any = ""
    opening: Any = ""
    """The action's confirmation opens with this sentence, before the cash."""
    done: Any = ""
    """This message shows once it is booked. An action that always waits needs none."""
    notice: Any = ""
    """Its letter to the bank opens with this sentence. Only a correction has one."""

    @property
    def counting(self) -> Counted | None:
        return Counted.ALWAYS_WAITS if self.always_waits else self.counted

    @property
    def is_correction(self) -> bool:
        return bool(self.notice)

    @property
    def makers_role(self) -> Role:
        return {Kind.TABLE: Role.ADMIN, Kind.DAY: Role.SUPERVISOR}.get(self.kind, Role.OPERATOR)

    @property
    def can_be_early(self) -> bool:
        return When.BEFORE_MATURITY in self.when


def _correction(
    record: type[inputs.Inputs], *, verb: Any, notice: Any, opening: Any = ""
) -> Traits:
    return Traits(
        record, needs_reason=True, always_waits=True, verb=verb, notice=notice, opening=opening
    )


def _payment(paid_on: PaidOn, figure: str | None) -> Traits:
    return Traits(inputs.PaymentInputs, paid_on=paid_on, counted=Counted.BY_RULE, figure=figure)


TRAITS: dict[str, Traits] = {
    Action.PROPOSE: Traits(
        inputs.ProposalInputs,
        counted=Counted.ONCE_A_DEAL,
        is_leg=True,
        figure="first_leg",
        done=_("%(deal)s is booked."),
    ),
    Action.FIRST_LEG: Traits(
        inputs.Inputs,
        when=When.DUE,
        counted=Counted.ONCE_A_DEAL,
        pays_out=True,
        is_leg=True,
        figure="first_leg",
        verb=_("Settle the first leg"),
        done=_("The first leg of %(deal)s is settled."),
    ),
    Action.SECOND_LEG: Traits(
        inputs.RepaymentInputs,
        when=When.DUE | When.BEFORE_MATURITY,
        counted=Counted.ONCE_A_DEAL,
        is_leg=True,
        figure="second_leg",
        verb=_("Settle the second leg"),
        early_verb=_("Repay early"),
        done=_("The second leg of %(deal)s is settled."),
    ),
    Action.SELL_OUTRIGHT: Traits(
        inputs.SaleInputs,
        when=When.DUE | When.BEFORE_MATURITY,
        counted=Counted.ONCE_A_DEAL,
        needs_reason=True,
        figure="sale_value",
        verb=_("Sell outright"),
        early_verb=_("Sell outright early"),
        done=_("The securities of %(deal)s are sold outright."),
    ),
    Action.AMEND: Traits(
        inputs.RepaymentInputs,
        needs_reason=True,
        always_waits=True,
        is_leg=True,
        figure="second_leg",
        verb=_("Amend the deal"),
        opening=_("Amend %(deal)s."),
    ),
    Action.WITHDRAW: Traits(
        inputs.Inputs,
        when=When.ON_THE_TRADE_DATE,
        counted=Counted.ONCE_A_DEAL,
        needs_reason=True,
        figure="",
        verb=_("Withdraw the proposal"),
        done=_("%(deal)s is withdrawn."),
    ),
    Action.FAIL_FIRST_LEG: Traits(
        inputs.FailureInputs,
        when=When.DUE | When.AFTER_THE_TRADE_DATE,
        counted=Counted.ONCE_A_DEAL,
        needs_reason=True,
        figure="penalty",
        verb=_("Mark the first leg failed"),
        done=_("The first leg of %(deal)s is marked as failed."),
    ),
    Action.PENALTY: Traits(inputs.Inputs, counted=Counted.BY_RULE, figure="charges"),
    Action.COUPON: _payment(PaidOn.COLLATERAL, "coupon"),
    Action.REDEMPTION: _payment(PaidOn.COLLATERAL, "redemption"),
    Action.DESK_COUPON: _payment(PaidOn.PORTFOLIO, "coupon"),
    Action.DESK_REDEMPTION: _payment(PaidOn.PORTFOLIO, "redemption"),
    Action.HELD_COUPON: _payment(PaidOn.HOLDING, None),
    Action.HELD_REDEMPTION: _payment(PaidOn.HOLDING, None),
    Action.RESALE: Traits(
        inputs.ResaleInputs,
        counted=Counted.EACH_TIME,
        figure="proceeds",
        done=_("The resale is booked."),
    ),
    Action.DEPOSIT: Traits(
        inputs.TransferInputs, counted=Counted.EACH_TIME, done=_("The deposit is booked.")
    ),
    Action.WITHDRAWAL: Traits(
        inputs.TransferInputs,
        counted=Counted.EACH_TIME,
        pays_out=True,
        done=_("The withdrawal is booked."),
    ),
    Action.REVERSAL: Traits(
        inputs.ReversalInputs, needs_reason=True, always_waits=True, verb=_("Reverse the entry")
    ),
    Action.VOID: _correction(
        inputs.Inputs,
        verb=_("Void the deal"),
        opening=_("Void %(deal)s."),
        notice=_(
            "Deal %(deal)s was booked in error, and is void. It draws no fee, penalty or reprimand."
        ),
    ),
    Action.REBOOK: _correction(
        inputs.Inputs,
        verb=_("Rebook the deal"),
        opening=_("Replace %(deal)s."),
        notice=_(
            "Deal %(deal)s was booked with an error, and is void. "
            "Deal %(replacement)s replaces it, from the same dates."
        ),
    ),
    Action.UNDO: _correction(
        inputs.UndoInputs,
        verb=_("Undo the ending"),
        opening=_("Open %(deal)s again."),
        notice=_(
            "The ending of deal %(deal)s was recorded in error, and is taken back with all that it "
            "caused. The deal is open again."
        ),
    ),
    Action.ADJUST: _correction(
        inputs.AdjustmentInputs,
        verb=_("Adjust the account"),
        notice=_("The bank's account is adjusted as set out below."),
    ),
    Action.LIFT: _correction(
        inputs.SanctionInputs,
        verb=_("Lift the sanction"),
        notice=_("The sanction set out below is cancelled from the date of this notice."),
    ),
    Action.RECOUNT: _correction(
        inputs.SanctionInputs,
        verb="",
        notice=_("The bank's failures are counted again, with the result that is set out below."),
    ),
    Action.SETTLE_PAYMENTS: _correction(
        inputs.SettlementInputs,
        verb=_("Settle the wrong payments"),
        notice=_("What was paid on the securities below was not what was owed, and is put right."),
    ),
    Action.LEFT_OUT: _correction(
        inputs.Inputs,
        verb=_("Book a deal that was left out"),
        opening=_("Book the deal as of its own trade date."),
        notice=_("Deal %(deal)s was left out in error. It is now booked, from its own dates."),
    ),
    Action.BRING_DEALS: Traits(inputs.OpeningFileInputs, Kind.OPENING_BOOK, always_waits=True),
    Action.BRING_SANCTIONS: Traits(inputs.OpeningFileInputs, Kind.OPENING_BOOK, always_waits=True),
    Action.BRING_HOLDINGS: Traits(inputs.OpeningFileInputs, Kind.OPENING_BOOK, always_waits=True),
    Action.OPENING_SANCTION: Traits(
        inputs.OpeningSanctionInputs, counted=Counted.ALWAYS_WAITS, audited_as=AuditKind.OPENING
    ),
    Action.CLOSE_DAY: Traits(inputs.CloseInputs, Kind.DAY, counted=Counted.BY_RULE),
    Action.CHANGE_TABLE: Traits(inputs.Inputs, Kind.TABLE, counted=Counted.MOVES_NOTHING),
    Action.ANNOUNCE: Traits(inputs.AnnouncementInputs, Kind.TENDER, counted=Counted.MOVES_NOTHING),
    Action.BID: Traits(inputs.BidInputs, Kind.TENDER, counted=Counted.MOVES_NOTHING),
    Action.STRIKE_BID: Traits(
        inputs.BidInputs, Kind.TENDER, counted=Counted.MOVES_NOTHING, needs_reason=True
    ),
    Action.CANCEL_TENDER: Traits(
        inputs.TenderInputs, Kind.TENDER, counted=Counted.MOVES_NOTHING, needs_reason=True
    ),
    Action.ALLOT: Traits(inputs.AllotmentInputs, Kind.TENDER, always_waits=True),
    Action.RECONCILE: Traits(inputs.Inputs, Kind.RECONCILIATION, counted=Counted.MOVES_NOTHING),
    Action.BOOK_DIFFERENCES: Traits(
        inputs.BalanceDifferencesInputs, Kind.RECONCILIATION, always_waits=True
    ),
    Action.EXPLAIN: Traits(
        inputs.Inputs, Kind.RECONCILIATION, counted=Counted.MOVES_NOTHING, needs_reason=True
    ),
}


def actions_where(has_trait: Callable[[Traits], object]) -> tuple[Action, ...]:
    return tuple(Action(action) for action, traits in TRAITS.items() if has_trait(traits))


CORRECTIONS = actions_where(lambda x: x.is_correction)
TRANSITIONS = tuple(action for action in MOVING_ACTIONS if TRAITS[action].when)
DESK_PAYMENTS = actions_where(lambda x: x.paid_on == PaidOn.PORTFOLIO)


def read_inputs(action: str, stored: dict[str, Any]) -> inputs.Inputs:
    return TRAITS[action].inputs.read(stored)


def is_payment(action: str, record: inputs.Inputs) -> bool:
    """Whether an act is a coupon or a redemption, or the desk's own reversal of one."""
    reverses_one = isinstance(record, inputs.ReversalInputs) and record.series
    return bool(TRAITS[action].paid_on or reverses_one)


def is_mend(action: str, record: inputs.Inputs) -> bool:
    """Whether a person puts the past right by an act.

    That is a correction, a reversal, or else a transfer, resale or amendment of an earlier day.
    """
    traits = TRAITS[action]
    if traits.counted == Counted.EACH_TIME or action == Action.AMEND:
        return bool(record.as_of)
    return traits.always_waits and not is_payment(action, record)
