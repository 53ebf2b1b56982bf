from decimal import ROUND_HALF_UP, Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calculations.tenders import Offer, allot, amount_down_to, demand

MILLION, BILLION = Decimal(10**6), Decimal(10**9)

# Billions bid, the rate, and billions won as Bank Indonesia printed them.
FIXED_2012 = [  # Circular 14/32/DPM, Annex II: Rp700bn.
    (100, "7", "61.67"),
    (50, "7", "30.84"),
    (360, "7", "222.03"),
    (325, "7", "200.44"),
    (200, "7", "123.35"),
    (100, "7", "61.67"),
]
VARIABLE_2004 = [  # Circular 6/21/DPM, Annex 1.a: Rp6,000bn.
    (250, "12.20", "250"),
    (750, "12.15", "750"),
    (1500, "12.10", "1500"),
    (250, "12.05", "250"),
    (2000, "12", "1733"),
    (500, "12", "433"),
    (1250, "12", "1083"),
    (250, "11.90", "0"),
    (450, "11.85", "0"),
    (50, "11.80", "0"),
]


def offers(rows, unit=BILLION):
    return [Offer(row[0] * unit, Decimal(row[1])) for row in rows]


@pytest.mark.parametrize(
    ("table", "billions", "stop_out"), [(FIXED_2012, 700, 7), (VARIABLE_2004, 6000, 12)]
)
def test_the_published_tables(table, billions, stop_out):
    result = allot(offers(table), billions * BILLION)
    for share, (_bid, _rate, published) in zip(result.shares, table, strict=True):
        assert str((share / BILLION).quantize(Decimal(published), ROUND_HALF_UP)) == published
    assert result.stop_out_rate == stop_out


def test_no_remainder_is_handed_out_and_the_working_shows_the_share():
    # 3,250 is left for 3,750 at 12%. Each of the three shares loses a third of a million.
    result = allot(offers(VARIABLE_2004), 6000 * BILLION)
    assert (result.total_bid, result.total_allotted) == (7250 * BILLION, 6000 * BILLION - MILLION)
    # 12 + (250 × 0.20 + 750 × 0.15 + 1,500 × 0.10 + 250 × 0.05) / 5,999.999 = 12.0541666…
    assert str(result.average_rate) == "12.05417"
    assert [(step.name, step.amount) for step in result.working] == [
        ("total_bid", 7250 * BILLION),
        ("pro_rata", Decimal("86.66667")),
        ("total_allotted", 6000 * BILLION - MILLION),
        ("stop_out_rate", 12),
        ("average_rate", Decimal("12.05417")),
    ]


@pytest.mark.parametrize(("rupiah", "millions"), [(3_000_000, 1), (3_000_002, 2)])
def test_exactly_half_a_million_goes_down(rupiah, millions):
    result = allot(offers([(5, 5), (5, 5)], MILLION), Decimal(rupiah))
    assert result.shares == (millions * MILLION,) * 2


def test_a_rate_whose_shares_all_round_to_nothing_is_not_the_stop_out_rate():
    result = allot(offers([(5, 6), (5, 5), (5, 5)], MILLION), 6 * MILLION)
    assert (result.shares, result.stop_out_rate) == ((5 * MILLION, 0, 0), 6)


@pytest.mark.parametrize("bids", [[], offers(FIXED_2012)])
def test_nothing_can_be_allotted(bids):
    result = allot(bids, Decimal(0))
    assert (result.total_allotted, result.stop_out_rate, result.average_rate) == (0, None, None)


def test_a_stop_out_rate_gives_the_amount_that_fills_it():
    bids = offers(VARIABLE_2004)
    assert amount_down_to(bids, Decimal("12.05")) == 2750 * BILLION
    assert list(demand(bids).items())[3:5] == [
        (Decimal("12.05"), 250 * BILLION),
        (12, 3750 * BILLION),
    ]
    assert "pro_rata" not in [step.name for step in allot(bids, 2750 * BILLION).working]


@pytest.mark.parametrize(("nominal", "amount"), [(0, 1), (1_500_000, 1), (1_000_000, "-0.01")])
def test_what_cannot_be_allotted_is_refused(nominal, amount):
    with pytest.raises(ValueError, match="cannot be negative, and a bid is whole"):
        allot([Offer(Decimal(nominal), Decimal(5))], Decimal(amount))


@given(
    st.lists(st.tuples(st.integers(1, 5000), st.sampled_from(["5.5", "5.51", "5.6", "6"]))),
    st.integers(0, 20_000 * 10**6),
    st.randoms(),
)
def test_any_tender_is_fair(rows, rupiah, dice):
    bids, amount = offers(rows, MILLION), Decimal(rupiah)
    result = allot(bids, amount)
    won = list(zip(bids, result.shares, strict=True))
    for bid, share in won:
        assert 0 <= share <= bid.nominal
        assert share % MILLION == 0
        for other, others_share in won:
            if bid.rate > other.rate:
                assert share / bid.nominal >= others_share / other.nominal
    assert abs(result.total_allotted - min(amount, result.total_bid)) <= len(bids) * MILLION / 2
    dice.shuffle(won)
    again = allot([bid for bid, _share in won], amount)
    assert again.shares == tuple(share for _bid, share in won)
    assert again.working == result.working
