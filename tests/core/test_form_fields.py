from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.utils import translation
from hypothesis import given
from hypothesis import strategies as st

from deals.core.clock import jakarta_date
from deals.core.form_fields import NumberField
from deals.core.validators import Plausible, positive_amount

AMOUNT = NumberField(validators=[positive_amount])
PRICE = NumberField(places=6, validators=[Plausible("1", "200")])
FX_RATE = NumberField(places=6, currency="IDR", validators=[Plausible("0.01", "1000000")])


@pytest.mark.parametrize(
    ("field", "typed", "meant"),
    [
        (AMOUNT, "1.000.000.000", "1000000000"),
        (AMOUNT, "1,000,000,000", "1000000000"),
        (AMOUNT, "Rp 1.000.000.000,00", "1000000000"),
        (AMOUNT, "1.500", "1500"),  # No amount has three decimals.
        (FX_RATE, "3.446,79", "3446.79"),
        (AMOUNT, "5 miliar", "5000000000"),
        (AMOUNT, "1,5 triliun", "1500000000000"),
        (AMOUNT, "Rp250 juta", "250000000"),
        (AMOUNT, "5bn", "5000000000"),
        (AMOUNT, "1.23456789 million", "1234567.89"),
        (FX_RATE, "Rp3.446,79", "3446.79"),
        (PRICE, "7,5", "7.5"),
        (PRICE, "95 %", "95"),
        (PRICE, "99,126", "99.126"),  # No price is 99,126%.
    ],
)
def test_a_number_is_read_as_meant(field, typed, meant):
    assert field.clean(typed) == Decimal(meant)


@pytest.mark.parametrize(
    ("field", "typed", "cause"),
    [
        (AMOUNT, "5M", "Type 5 million or 5 billion."),
        (AMOUNT, "2000000 m", "million or miliar"),  # Even though only a million is in range.
        (AMOUNT, "1.500 juta", "Type 1,500,000 or 1,500,000,000."),
        (AMOUNT, "1.234567891 million", "at most 2 decimals"),
        (AMOUNT, "1001 triliun", "The limit for one amount"),
        (AMOUNT, "MYR 1,500,000", "another currency. This box takes rupiah."),
        (AMOUNT, "USD 1,500,000", "Enter a number"),
        (AMOUNT, "1.23457E+12", "may have lost digits"),
        (AMOUNT, "95%", "is a percentage"),
        (FX_RATE, "3446.79%", "is a percentage"),
        (FX_RATE, "MYR 3446.79", "another currency"),
        (PRICE, "Rp95", "takes a percentage"),
        (PRICE, "0.1k", "is an amount"),
    ],
)
def test_nothing_that_is_typed_is_dropped_or_guessed(default_tables, field, typed, cause):
    with pytest.raises(ValidationError) as caught:
        field.clean(typed)
    assert cause in caught.value.messages[0]


def test_two_valid_readings_are_never_guessed_between():
    with pytest.raises(ValidationError, match=r"two ways\. Type 3\.4460 or 3446\."):
        FX_RATE.clean("3.446")


@given(st.decimals("0.01", "1000000", places=3), st.sampled_from(["en", "id"]))
def test_what_a_field_shows_it_reads_back(number, language):
    with translation.override(language):
        assert FX_RATE.clean(FX_RATE.prepare_value(number)) == number


def test_early_morning_in_jakarta_is_already_jakartas_date(monkeypatch):
    monkeypatch.setattr(
        "django.utils.timezone.now", lambda: datetime(2022, 3, 20, 23, 30, tzinfo=UTC)
    )
    assert jakarta_date() == date(2022, 3, 21)
