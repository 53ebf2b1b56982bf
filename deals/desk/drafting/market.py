"""The tables that a request reads, each once. It lives no longer than the request."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import cache, cached_property

from calculations.securities import canonical_series
from deals.ledger.days import first_entry_date
from deals.reference import lookups
from deals.reference.doubts import Doubt, doubts_about
from deals.reference.lookups import Calendars, HaircutsInForce
from deals.reference.models import DeskSettings, Price, Security, TableRow


class Market:
    def __init__(self, *, since: date) -> None:
        self.since = since
        self._securities: dict[str, Security] = {}
        self._prices: dict[tuple[str, date], Price] = {}
        self._doubted: list[TableRow] = []
        self.haircuts = cache(HaircutsInForce)
        self.first_entry_date = cache(first_entry_date)

    @cached_property
    def calendars(self) -> Calendars:
        return Calendars(since=self.since)

    def securities(self, spellings: Iterable[str]) -> list[Security]:
        wanted = list(map(canonical_series, spellings))
        if unread := [series for series in wanted if series not in self._securities]:
            self._securities |= {x.series: x for x in lookups.securities_by_series(unread)}
        return [self._securities[series] for series in wanted]

    def prices(self, securities: list[Security], *, on: date) -> dict[str, Price]:
        if unread := [x for x in securities if (x.series, on) not in self._prices]:
            self._prices |= {(x, on): row for x, row in lookups.prices(unread, on=on).items()}
        return {x.series: self._prices[x.series, on] for x in securities}

    def new_doubts(self, rows: Sequence[TableRow], *, limits: DeskSettings) -> list[Doubt]:
        fresh = [row for row in rows if row not in self._doubted]
        self._doubted += fresh
        return list(doubts_about(fresh, limits=limits))
