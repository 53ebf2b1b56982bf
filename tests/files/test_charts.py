from datetime import date
from decimal import Decimal

from deals.files.charts import over_time

DAYS = [date(2026, 6, 1), date(2026, 6, 2)]


def test_a_chart_stacks_each_days_series_and_lists_its_figures():
    """The axis runs from 0 at y=212 to 100 at y=12, and the second series is all zero."""
    series = {"Lent": [25, 0], "Unused": [0, 0], "Owed": [75, 50]}
    chart = over_time(DAYS, {name: [*map(Decimal, x)] for name, x in series.items()}, filled=60)
    assert chart.svg().splitlines() == [
        "<g><title>1 Jun 2026: Rp100.00</title>"
        '<rect class="series-0" x="10.000%" y="162" width="30.000%" height="50"/>'
        '<rect class="series-2" x="10.000%" y="12" width="30.000%" height="150"/>'
        '<text x="25.000%" y="230" text-anchor="middle">1 Jun</text></g>',
        "<g><title>2 Jun 2026: Rp50.00</title>"
        '<rect class="series-2" x="60.000%" y="112" width="30.000%" height="100"/>'
        '<text x="75.000%" y="230" text-anchor="middle">2 Jun</text></g>',
    ]
    assert chart.rows().splitlines()[1] == (
        '<tr><td class="nowrap">2 Jun 2026</td>'
        '<td class="numeric">Rp0.00</td><td class="numeric">Rp50.00</td></tr>'
    )
