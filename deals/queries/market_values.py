"""What securities were worth at a day's close, at the prices that were known then."""

from collections.abc import Collection
from decimal import Decimal

from calculations.money import UNIT
from calculations.redemption import market_value
from deals.ledger.closed_tables import TablesAtClose


class MarketAtClose:
    def __init__(self, tables: TablesAtClose, security_ids: Collection[int]) -> None:
        self.day = tables.day
        self.securities = tables.securities(security_ids)
        self.prices = tables.latest_prices([x for x in security_ids if not self.has_matured(x)])
        self._unit_values: dict[int, Decimal] = {}

    def has_matured(self, security_id: int) -> bool:
        return self.securities[security_id].maturity_date <= self.day

    def value(self, security_id: int, nominal: Decimal) -> Decimal:
        """Value a security that has a price, with its accrued return to the day.

        Holdings are whole units, and a unit's value is exact to the sen, so each series is
        worked out only once.
        """
        if security_id not in self._unit_values:
            security, price = self.securities[security_id].details(), self.prices[security_id].price
            working = market_value(security, UNIT, price, on=self.day)
            self._unit_values[security_id] = working[-1].amount
        return self._unit_values[security_id] * (nominal // UNIT)
