"""Every line of working, word for word, on round figures that can be checked by hand.

The bond pays 7.28% on 15 March and 15 September. From 15 September 2023 that is 182 days, so a
unit earns Rp200 a day.
"""

import json
import re
from dataclasses import replace
from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest

from calculations import (
    DEFAULT_TERMS,
    Pledge,
    Repo,
    SalePrice,
    Security,
    Step,
    quote,
)
from calculations import price_legs as legs_of
from calculations import sell_outright as sell
from calculations.accrual import accrued_return, coupon_payment, next_coupon_per_unit
from calculations.cover import revalue
from calculations.legs import fee_through
from calculations.redemption import (
    costs_in,
    early_redemption,
    gain_on,
    market_value,
    redemption,
    share_of,
)
from calculations.sale import penalty_for
from calculations.tenders import Offer, allot
from calculations.terms import Accrual, PenaltyBase

BILLION = D(10**9)
BOND = Security(series="FR1", coupon=D("7.28"), maturity_date=date(2030, 3, 15))
OTHER = replace(BOND, series="FR2")
BILL = Security(series="SPN", maturity_date=date(2024, 3, 1))
OWN_BILL = Security(series="SRBI", maturity_date=date(2024, 1, 13), issue_discount_rate=D(9))
START, END = date(2023, 9, 25), date(2023, 10, 5)
"""Ten days after a coupon, and twenty. The central bank's bill then has 100 days left."""


def lot(security=BOND, billions=1, price=100, haircut=5, **more):
    values = {"nominal": billions * BILLION, "price": D(price), "haircut": D(haircut)}
    return Pledge(security=security, **values, **more)


def repo(facility, *lots, terms=None, **more):
    dates = {"value_date": START, "maturity_date": END, "rate": D("3.6")}
    terms = replace(DEFAULT_TERMS[facility], **terms or {})
    return Repo(terms=terms, pledges=lots or (lot(),), **dates | more)


def ringgit(*lots, **more):
    cash = {"amount": D(250_000), "fx_rate": D("3000.01"), "rate": D("3.65")}
    return repo("ccr-myr", *lots, **cash | more)


def at(**prices):
    return {series: SalePrice(D(price)) for series, price in prices.items()}


def lines(steps):
    """As they read after being stored."""
    stored = [Step.from_json(json.loads(json.dumps(step.to_json()))) for step in steps]
    assert stored == list(steps)
    return [step.render().replace(".00", "") for step in stored]


def test_both_legs_in_rupiah():
    legs = legs_of(repo("conventional"))
    assert lines(legs.working) == [
        "Collateral value = Rp1,000,000,000 × (100% − 5%) = Rp950,000,000",
        "Accrued per unit, FR1 = Rp1,000,000 × 7.28%/2 × 10/182 = Rp2,000 (rounded to the rupiah)",
        "Accrued return, FR1 = Rp2,000 × 1,000 = Rp2,000,000",
        "First leg = Rp950,000,000 + Rp2,000,000 = Rp952,000,000",
        "Fee = Rp952,000,000 × 3.6% × 10/360 = Rp952,000",
        "Second leg = Rp952,000,000 + Rp952,000 = Rp952,952,000",
    ]
    assert (legs.required_collateral, legs.covered, legs.coupons_in_term) == (None, True, 0)


def test_several_securities_add_up_and_a_quote_replaces_the_calculation():
    lots = lot(accrued_per_unit=D(1990)), lot(OTHER, 2, accrued_per_unit=D(2010))
    bill = lot(BILL, price=98, haircut=2, accrued_per_unit=D(5))
    assert lines(legs_of(repo("conventional", *lots, bill)).working)[:4] == [
        "Collateral value = Rp1,000,000,000 × (100% − 5%) + Rp2,000,000,000 × (100% − 5%)"
        " + Rp1,000,000,000 × (98% − 2%) = Rp3,810,000,000",
        "Accrued return, FR1 = Rp1,990 × 1,000 = Rp1,990,000 (per unit as quoted with the price)",
        "Accrued return, FR2 = Rp2,010 × 2,000 = Rp4,020,000 (per unit as quoted with the price)",
        "Accrued return = Rp1,990,000 + Rp4,020,000 = Rp6,010,000",
    ]


def test_both_legs_in_ringgit_with_a_coupon_in_the_term():
    case = quote(ringgit(value_date=date(2024, 3, 10), maturity_date=date(2024, 3, 20)))
    assert lines(case.working) == [
        "Required collateral = MYR250,000 × Rp3,000.01 = Rp751,000,000"
        " (rounded up to a whole million)",
        "Collateral value = Rp1,000,000,000 × (100% − 5%) = Rp950,000,000",
        "First leg = MYR250,000",
        "Fee = MYR250,000 × 3.65% × 10/365 = MYR250",
        "Second leg = MYR250,000 + MYR250 = MYR250,250",
        "Coupon per unit, FR1, 2024-03-15 = Rp1,000,000 × 7.28%/2 × 182/182 = Rp36,400"
        " (rounded to the rupiah)",
        "Coupon, FR1, 2024-03-15 = Rp36,400 × 1,000 = Rp36,400,000",
        "Coupons in the term = Rp36,400,000",
    ]
    assert case.figures == {
        **{"required_collateral": "751000000.00", "collateral_value": "950000000.00"},
        **{"first_leg": "250000.00", "fee": "250.00", "second_leg": "250250.00"},
        **{"coupons_in_term": "36400000.00", "covered": True},
    }


def test_each_way_of_accruing():
    def accrued(on=START, security=BOND, **more):
        return lines(accrued_return(security, 183 * BILLION, on=on, **more))

    assert accrued(method=Accrual.FIXED_HALF_YEAR) == [
        "Accrued return, FR1 = Rp183,000,000,000 × 7.28%/2 × 10/183 = Rp364,000,000"
    ]
    assert accrued(date(2024, 3, 14), ex_coupon=date(2024, 3, 15)) == [
        "Accrued per unit, FR1 = −(Rp1,000,000 × 7.28%/2 × 1/182) = -Rp200"
        " (negative, since the bank keeps the next business day's coupon)",
        "Accrued return, FR1 = -Rp200 × 183,000 = -Rp36,600,000",
    ]
    assert accrued(security=BILL) == ["Accrued return, SPN = Rp0"]
    assert lines(accrued_return(BOND, D("1234567.89"), on=START))[1:] == [
        "Accrued return, FR1 = Rp2,000 × 1.23456789 = Rp2,469.14"
    ]
    assert [next_coupon_per_unit(x, after=START) for x in (BOND, BILL)] == [36_400, 0]
    assert coupon_payment(BOND, BILLION, coupon_date=date(2030, 3, 15))[-1].amount == 36_400_000


def test_a_sale_that_nets_its_penalty():
    sale = sell(repo("sbsn"), on=END, prices=at(FR1=90), first_leg=D(950_000_000))
    assert lines(sale.working)[2:] == [
        "Penalty before limits = 0.01% × Rp1,000,000,000 = Rp100,000",
        "Penalty = Rp10,000,000 (raised to the minimum)",
        "Owed = Rp951,000,000 + Rp10,000,000 = Rp961,000,000",
        "Sale price, FR1 = 90%",
        "Sale value = Rp1,000,000,000 × 90% = Rp900,000,000",
        "Net of the sale = Rp900,000,000 − Rp961,000,000 = -Rp61,000,000",
    ]
    assert (sale.fee, sale.second_leg, sale.coupons_kept) == (1_000_000, 951_000_000, {})


def test_a_ringgit_sale():
    sale = sell(ringgit(), on=END, prices=at(FR1=101), fx_rate=D("3000.01"))
    assert lines(sale.working)[2:] == [
        # 250,250 × 3,000.01 = 750,752,502.50
        "Owed = (MYR250,000 + MYR250,000 × 3.65% × 10/365) × Rp3,000.01 = Rp750,752,503"
        " (rounded to the rupiah)",
        "Accrued per unit, FR1 = Rp1,000,000 × 7.28%/2 × 20/182 = Rp4,000 (rounded to the rupiah)",
        "Accrued return at the sale, FR1 = Rp4,000 × 1,000 = Rp4,000,000",
        "Sale price, FR1 = min(101%; 100%) = 100%"
        " (the lower of that day's price and the trade date's)",
        "Sale value = Rp1,000,000,000 × 100% + Rp4,000,000 = Rp1,004,000,000",
        "Net of the sale = Rp1,004,000,000 − Rp750,752,503 = Rp253,247,497",
        "Penalty before limits = 0.01% × Rp750,752,503 = Rp75,075 (rounded to the rupiah)",
        "Penalty = Rp10,000,000 (raised to the minimum)",
    ]
    netted = sell(ringgit(terms={"penalty_netted": True}), on=END, prices=at(FR1=1), fx_rate=D(2))
    assert lines(netted.working)[2].startswith("Rupiah value = (MYR250,000 + ")
    with pytest.raises(ValueError, match=r"^A cross-currency sale needs that day's exchange rate"):
        sell(ringgit(), on=END, prices=at(FR1=101))


def test_a_sharia_sale_with_two_prices_that_fell_and_one_that_did_not():
    lots = lot(), lot(OTHER, 2), lot(BILL)
    prices = at(FR1=99, SPN=100) | {"FR2": SalePrice(D(98), accrued_per_unit=D(4010))}
    case = quote(repo("financing", *lots), sale_prices=prices)
    assert lines(case.sale.working)[5:10] == [
        "Accrued return at the sale, FR2 = Rp4,010 × 2,000 = Rp8,020,000"
        " (per unit as quoted with the price)",
        "Accrued return at the sale = Rp4,000,000 + Rp8,020,000 = Rp12,020,000",
        *(f"Sale price, {x} = 100% (the first leg's price)" for x in ("FR1", "FR2", "SPN")),
    ]
    assert lines(case.working)[-1] == (
        "Price-fall charge = Rp1,000,000,000 × (100% − 99%) + Rp2,000,000,000 × (100% − 98%)"
        " = Rp50,000,000"
    )
    # The first leg is 3,806m, and its fee a thousandth of that.
    assert case.figures == {
        **{"collateral_value": "3800000000.00", "accrued": "6000000.00", "coupons_in_term": "0.00"},
        **{"first_leg": "3806000000.00", "fee": "3806000.00", "second_leg": "3809806000.00"},
        **{"sale_accrued": "12020000.00", "sale_value": "4012020000.00", "owed": "3809806000.00"},
        **{"penalty_before_limits": "380600.00", "penalty": "10000000.00"},
        "price_fall_charge": "50000000.00",
        "giro_movements": ["202214000.00", "-10000000.00", "-50000000.00"],
    }
    nominals = {each.security.series: each.nominal for each in lots}
    costs = {"FR1": 1_004_000_000, "FR2": 2_008_020_000, "SPN": BILLION}
    assert costs_in(case.sale.working, nominals) == costs


def test_a_sale_beside_an_early_redemption():
    sale = sell(repo("lending", lot(), lot(OWN_BILL, 369)), on=END, prices=at(FR1=90))
    assert lines(sale.working)[6:8] == [
        "Early redemption, SRBI = Rp369,000,000,000 × 360 / (360 + 9% × 100) = Rp360,000,000,000",
        "Sale value = Rp1,000,000,000 × 90% + Rp360,000,000,000 + Rp4,000,000 = Rp360,904,000,000",
    ]
    assert costs_in(sale.working, {"FR1": BILLION}) == {"FR1": 904_000_000}
    assert early_redemption(BILL, BILLION, on=END).amount == BILLION


def test_the_last_series_takes_a_sales_rounding():
    lots = [replace(lot(x), nominal=D(10**6)) for x in (BOND, OTHER, BILL)]
    # Each is worth 900,000.004 and the three 2,700,000.012.
    sale = sell(
        repo("sbsn", *lots), on=END, prices=at(**dict.fromkeys(("FR1", "FR2", "SPN"), "90.0000004"))
    )
    costs = costs_in(sale.working, {each.security.series: each.nominal for each in lots})
    assert costs == {"FR1": 900_000, "FR2": 900_000, "SPN": D("900000.01")}


def test_a_security_that_has_matured_brings_nothing():
    late = repo("conventional", lot(BILL), maturity_date=BILL.maturity_date)
    value = revalue(late, BILLION, on=BILL.maturity_date, prices={})
    assert "Sale value = Rp0 (the securities were redeemed, and the bank was paid)" in lines(
        value.sale.working
    )
    figures = value.collateral_value, value.average_price, value.break_even_price
    assert (figures, value.cash_in_rupiah) == ((0, 0, 0), BILLION)


@pytest.mark.parametrize(
    ("billions", "line"),
    [
        (100, "Penalty = Rp10,000,000"),
        (1000, "Penalty = Rp100,000,000"),
        (1001, "Penalty = Rp100,000,000 (lowered to the maximum)"),
    ],
)
def test_a_penalty_at_its_limits(billions, line):
    assert lines(penalty_for(repo("conventional"), billions * BILLION).working)[-1] == line


def test_what_a_penalty_is_based_on():
    assert lines(penalty_for(ringgit(), D("250000.50")).working)[:2] == [
        # 750,004,000.005
        "Rupiah value = MYR250,000.50 × Rp3,000.01 = Rp750,004,000 (rounded to the rupiah)",
        "Penalty before limits = 0.01% × Rp750,004,000 = Rp75,000 (rounded to the rupiah)",
    ]
    for base, expected in ((PenaltyBase.DUE, "0.25"), (PenaltyBase.FIRST_LEG, "0.15")):
        case = repo("conventional", terms={"penalty_base": base}, fx_rate=D(3))
        assert penalty_for(case, D(1500), due_in_rupiah=D(2500)).before_limits == D(expected)


def test_what_the_desk_gains_on_what_it_bought():
    assert lines(gain_on(redemption(BOND, BILLION), D(1_004_000_000))) == [
        "Redemption, FR1, 2030-03-15 = Rp1,000,000,000 × 100% = Rp1,000,000,000",
        "Cost to the desk = Rp1,004,000,000",
        "Gain or loss = Rp1,000,000,000 − Rp1,004,000,000 = -Rp4,000,000",
    ]
    assert lines(market_value(BOND, BILLION, D(99), on=END))[1:] == [
        "Accrued return, FR1 = Rp4,000 × 1,000 = Rp4,000,000",
        "Proceeds = Rp1,000,000,000 × 99% + Rp4,000,000 = Rp994,000,000",
    ]
    eve = {"on": date(2024, 3, 14), "ex_coupon": date(2024, 3, 15)}
    assert lines(market_value(BOND, BILLION, D(99), **eve))[-1] == (
        "Proceeds = Rp1,000,000,000 × 99% − Rp200,000 = Rp989,800,000"
    )
    assert lines(market_value(BILL, BILLION, D(99), on=END)) == [
        "Proceeds = Rp1,000,000,000 × 99% = Rp990,000,000"
    ]
    assert share_of(D(100), D(2), D(3)) == D("66.67")


def test_an_allotment():
    bids = [Offer(2 * BILLION, D(6)), Offer(4 * BILLION, D(5))]
    assert lines(allot(bids, 3 * BILLION).working) == [
        "Total bid = Rp6,000,000,000",
        "Share at the last rate = (Rp3,000,000,000 − Rp2,000,000,000) / Rp4,000,000,000 = 25%"
        " (each bid's share is rounded to a whole million)",
        "Total allotted = Rp3,000,000,000",
        "Stop-out rate = 5%",
        "Average rate = (Rp2,000,000,000 × 6% + Rp1,000,000,000 × 5%) / Rp3,000,000,000 = 5.66667%",
    ]


def test_a_line_in_another_language():
    step = coupon_payment(BOND, BILLION, coupon_date=date(2024, 3, 15))[0]
    assert step.render("id", str.upper, lambda day: f"{day:%d/%m}") == (
        "COUPON PER UNIT, FR1, 15/03 = Rp1.000.000,00 × 7,28%/2 × 182/182 = Rp36.400,00"
        " (ROUNDED TO THE RUPIAH)"
    )
    units = coupon_payment(BOND, BILLION, coupon_date=date(2024, 3, 15))[1].formula
    assert (units.render("id"), units.render()) == ("Rp36.400,00 × 1.000", "Rp36,400.00 × 1,000")


def test_a_step_is_stored_under_the_keys_that_earlier_releases_used():
    assert redemption(BOND, BILLION).to_json() == {
        **{"name": "redemption", "result": ["1000000000.00", "IDR"], "formula": "{} × {}"},
        **{"operands": [["1000000000", "IDR"], ["100", "%"]], "series": "FR1"},
        **{"on": "2030-03-15", "note": ""},
    }


@pytest.mark.parametrize(("through", "days"), [("09-25", 1), ("10-03", 9), ("10-05", 10)])
def test_the_accrued_fee_counts_both_days_up_to_the_term(through, days):
    day = date.fromisoformat(f"2023-{through}")
    deal = repo("conventional")
    agreed = {name: getattr(deal, name) for name in ("rate", "value_date", "maturity_date")}
    fee = fee_through(deal.terms, nominal=BILLION, first_leg=BILLION, through=day, **agreed)
    assert fee == 100_000 * days


@pytest.mark.parametrize(
    ("case", "day", "collateral", "break_even"),
    [
        # 2bn × (97% − 5%) with 20 days' accrued. Owed: 1,901.9m and the penalty, less the accrued.
        (repo("conventional", lot(billions=2)), END, 1_848_000_000, "95.195"),
        # Before it starts, it is valued with its value date's accrued, and charged one day.
        (repo("conventional", lot(billions=2)), date(2023, 9, 20), 1_844_000_000, "94.9095"),
        # The SBSN repo's cover has accrued, 2bn × 3.64% × 20/183, and its sale has none.
        (repo("sbsn", lot(billions=2)), END, "1847956284.15", "95.6"),
        # A point below 100 is lost twice: (1,903.9m + 2bn) / 4bn.
        (
            repo("conventional", lot(billions=2), terms={"charges_price_fall": True}),
            END,
            1_848_000_000,
            "97.5975",
        ),
        # Only the lot first priced above the result pays for a fall: (1,903.9m + 1bn) / 3bn.
        (
            repo("conventional", lot(price=90), lot(OTHER), terms={"charges_price_fall": True}),
            END,
            1_848_000_000,
            "96.796667",
        ),
        # Sold at the first leg's price, with no charge before it is due.
        (repo("financing", lot(billions=2)), START, 1_844_000_000, "0"),
    ],
)
def test_revaluation(case, day, collateral, break_even):
    prices = {each.security.series: SalePrice(D(97)) for each in case.pledges}
    value = revalue(case, D(1_900_000_000), on=day, prices=prices, fx_rate=D(3))
    assert (value.collateral_value, value.break_even_price) == (D(collateral), D(break_even))
    assert (value.average_price, value.haircut_value) == (97, 100_000_000)
    assert value.cash_in_rupiah == 1_900_000_000


def test_revaluation_in_ringgit_and_with_a_quote():
    prices = at(FR1=97, FR2="97.000001")
    value = revalue(ringgit(lot(), lot(OTHER)), D(250_000), on=END, prices=prices, fx_rate=D(4000))
    assert (value.collateral_value, value.cash_in_rupiah) == (1_840_000_010, BILLION)
    assert value.average_price == D("97.000001")
    quoted = {"FR1": SalePrice(D(97), accrued_per_unit=D(4321))}
    assert revalue(repo("sbsn"), BILLION, on=END, prices=quoted).collateral_value == 924_321_000


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: lot(billions=0), "FR1's nominal must be whole Rp1,000,000 units."),
        (lambda: lot(billions=D("1.0005")), "FR1's nominal must be whole Rp1,000,000 units."),
        (lambda: replace(repo("sbsn"), pledges=()), "A repo needs at least one security."),
        (
            lambda: repo("sbsn", maturity_date=START),
            "The maturity date must be after the value date.",
        ),
        (lambda: ringgit(amount=None), "A cross-currency repo needs an amount and an fx_rate."),
        (lambda: ringgit(fx_rate=None), "A cross-currency repo needs an amount and an fx_rate."),
        (
            lambda: ringgit(terms={"fee_base": "nominal"}),
            "A cross-currency fee cannot be based on the rupiah nominal.",
        ),
        (
            lambda: replace(BOND, issue_date=BOND.maturity_date),
            "FR1 must be issued before it matures.",
        ),
        (
            lambda: replace(BOND, issue_discount_rate=D(1)),
            "FR1 has a coupon, so it has no discount rate at issue.",
        ),
        (
            lambda: replace(BOND, coupons_per_year=5),
            "FR1 must pay 1, 2, 3, 4, 6 or 12 coupons a year.",
        ),
        (
            lambda: replace(BOND, first_coupon_date=date(2024, 3, 15)),
            "FR1's first coupon needs an earlier issue date.",
        ),
    ],
)
def test_what_cannot_be_is_refused(make, words):
    with pytest.raises(ValueError, match=f"^{re.escape(words)}$"):
        make()


def test_the_working_keeps_a_coupon_as_written_whatever_was_worked_before():
    for written in ("6", "6.00"):
        per_unit, _ = accrued_return(replace(BOND, coupon=D(written)), BILLION, on=END)
        assert [written, "%"] in per_unit.to_json()["operands"]
