"""The benchmark is only worth running on desks that the product could have written."""

from datetime import date

from deals.models import OPEN_STATES, Deal
from deals.queries.verification import verify
from tests.benchmarks.generator.dealing import generate_desk
from tests.benchmarks.sides import writing


def test_a_generated_desk_is_sound_and_the_real_desk_carries_on_from_it(db):
    generate_desk(deals=320, open_deals=100, last_date=date(2024, 3, 7))
    assert (Deal.objects.count(), Deal.objects.filter(state__in=OPEN_STATES).count()) == (320, 100)
    assert verify().problems == []

    writing.settle_what_is_due()
    writing.close_day()
    assert verify().problems == []
