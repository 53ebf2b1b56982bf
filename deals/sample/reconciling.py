"""The demo's reconciliation of last night's statement."""

from deals import desk
from deals.models.reconciliations import OutsideAccount, Position
from deals.queries.reconciling.comparing import OutsideStatement
from deals.queries.reconciling.desk_side import desk_balances, last_closed_day
from deals.reference.lookups import bank_by_code
from deals.sample.crew import BILLION, Crew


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
