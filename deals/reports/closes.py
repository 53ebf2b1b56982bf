"""What several reports read of one day's close, so that the month's pack reads it only once."""

from datetime import date
from decimal import Decimal
from functools import cached_property

from deals.ledger.closed_tables import TablesAtClose
from deals.reports.accruals import Loan, loans_out


class AtClose:
    def __init__(self, day: date) -> None:
        self.day = day

    @cached_property
    def tables(self) -> TablesAtClose:
        return TablesAtClose(self.day)

    @cached_property
    def loans(self) -> list[tuple[Loan, Decimal]]:
        """List each deal that was out, with its accrued fee."""
        return [(loan, loan.accrued(through=self.day)) for loan in loans_out(on=self.day)]
