"""The day's report says what the desk did on a day.

It reads only what can never change, so a closed day's report stays as it was. Corrections stand
apart from the day's own business.
"""

from deals.queries.day_report.cash import Cash, GiroMovement
from deals.queries.day_report.report import DayReport, day_report

__all__ = ["Cash", "DayReport", "GiroMovement", "day_report"]
