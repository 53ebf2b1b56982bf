"""Repo arithmetic on Decimal and date: no Django, no clock, no I/O.

Prices, haircuts and rates are percentages. Every result carries its working.
"""

from calculations.calendars import Calendar, Tenor
from calculations.legs import Legs, Pledge, Repo, price_legs
from calculations.quotes import Quote, quote
from calculations.sale import Sale, SalePrice, sell_outright
from calculations.securities import Security
from calculations.terms import DEFAULT_TERMS, Terms
from calculations.working import Step

__all__ = [
    "DEFAULT_TERMS",
    "Calendar",
    "Legs",
    "Pledge",
    "Quote",
    "Repo",
    "Sale",
    "SalePrice",
    "Security",
    "Step",
    "Tenor",
    "Terms",
    "price_legs",
    "quote",
    "sell_outright",
]
