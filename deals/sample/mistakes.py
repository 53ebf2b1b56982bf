"""The demo's mistakes, one correction of each kind, and a statement that differs."""

from decimal import Decimal
from functools import partial

from deals import desk
from deals.ledger.chart import AccountKind
from deals.models import Deal
from deals.models.reconciliations import OutsideAccount, Position
from deals.queries.reconciling.comparing import OutsideStatement, desk_balances, last_closed_day
from deals.reference.lookups import bank_by_code
from deals.reference.models import Price
from deals.sample.crew import BILLION, Crew

WRONG_NOMINAL = "Mistake: 90 billion typed for 9"
WRONG_PRICE = "Mistake: sold at a mistyped price"


class Mistakes:
    def __init__(self, crew: Crew, series: str) -> None:
        self.crew, self.series = crew, series

    def book_for_the_wrong_bank(self) -> None:
        deal = self.deal("SEROJA", "7D", 20, label="Mistake: the wrong bank")
        self.crew.do(desk.Correction(action="void", deal=deal.pk, reason="The bid was Cempaka's."))

    def book_the_wrong_nominal(self) -> None:
        self.deal("SEROJA", "14D", 90, label=WRONG_NOMINAL)

    def rebook_and_deal_overnight(self) -> None:
        lot = desk.Lot(series=self.series, nominal=Decimal(9 * BILLION))
        deal, reason = Deal.objects.get(label=WRONG_NOMINAL), "The bid says 9 billion."
        self.crew.do(desk.Rebooking(deal=deal.pk, securities=(lot,), reason=reason))
        self.deal("CEMPAKA", "1D", 10, label=WRONG_PRICE)

    def sell_at_a_mistyped_price(self) -> None:
        crew, deal = self.crew, Deal.objects.get(label=WRONG_PRICE)
        price = Price.objects.get(security__series=self.series, date=crew.today)
        price.price -= 10
        price.save()
        crew.move(deal, "sell-outright", "The bank chose not to repay.")
        crew.do(desk.Correction(action="undo", deal=deal.pk, reason="The price was mistyped."))
        price.price += 10
        price.save()
        crew.move(deal, "sell-outright", "The bank chose not to repay.")

    def fail_through_the_desks_fault(self) -> None:
        crew, reason = self.crew, "The desk's own line was down."
        deal = self.deal("SEROJA", "1D", 5, label="Mistake: not the bank's fault", settle=False)
        crew.drain("SEROJA", leave=9_999_000)
        crew.move(deal, "fail-first-leg", "The securities were not delivered.")
        number = deal.reprimand.pk
        crew.do(desk.Lift(bank="SEROJA", sanction="reprimand", number=number, reason=reason))
        owed = crew.held("SEROJA", AccountKind.ARREARS, "IDR")
        adjust = partial(desk.Adjustment, bank="SEROJA", asset="IDR", deal=deal.pk, reason=reason)
        crew.do(adjust(kind="write-off", amount=owed))
        crew.do(adjust(kind="penalty", amount=9_999_000))
        crew.deposit("SEROJA", "IDR", 60 * BILLION, "Incoming transfer")

    def deal(
        self, bank: str, tenor: str, billions: int, *, label: str, settle: bool = True
    ) -> Deal:
        lots = {self.series: billions * BILLION}
        return self.crew.propose(bank, "sbsn", tenor, lots, label=label, settle_first_leg=settle)


def reconcile_last_night(crew: Crew) -> None:
    """Find three differences. One is booked, one is explained, and one is left to try."""
    day = last_closed_day()
    assert day
    balances = desk_balances(day)
    for code, change in (("CEMPAKA", 2 * BILLION), ("KENANGA", -350_000_000)):
        balances[Position(bank_by_code(code).pk, "IDR", OutsideAccount.GIRO.value)] += change
    balances[min(x for x in balances if x.account == OutsideAccount.UNDER_REPO)] -= BILLION
    whole = (OutsideAccount.HELD.value, OutsideAccount.UNDER_REPO.value)
    statement = OutsideStatement(day, f"statement-{day}.csv", balances, whole)
    result = desk.reconcile(statement, by=crew.operator)
    incoming = result.differences.get(bank__code="CEMPAKA", asset="IDR")
    booking = desk.BookingOfDifferences(reconciliation=result.pk, differences=(incoming.pk,))
    crew.do(booking)
    late = result.differences.get(account=OutsideAccount.UNDER_REPO)
    note = "The depository moved this lot after its cut-off, and confirms it for today."
    desk.commit(desk.Explanation(result, (late.pk,), note=note), by=crew.operator)
