"""Published examples as cases for `repodesk quote`, with the figures that their sources give.

SBSN: Appendix 3 of Bank Indonesia's SBSN repo circular (2010). CCR: Annex II of PADG 24/2/2022.
Conventional: the annex of Circular 10/2/DPM.
"""

IFR0001 = {
    "series": "IFR0001",
    "nominal": "1000000000",
    "coupon": "11.80",
    "issue_date": "2008-08-26",
    "maturity_date": "2015-08-15",
    "price": "95",
    "haircut": "5",
}
FR0044 = {"series": "FR0044", "coupon": "10", "maturity_date": "2024-09-15"}
FR0080 = {"series": "FR0080", "coupon": "7.5", "maturity_date": "2035-06-15"}
SPN = {"series": "SPN12230105", "coupon": "0", "maturity_date": "2023-01-05"}


def case(facility, value_date, maturity_date, rate, *securities, **more):
    dates = {"value_date": value_date, "maturity_date": maturity_date}
    return {"facility": facility, **dates, "rate": rate, "securities": list(securities), **more}


def sbsn(sale_price, value_date="2010-08-19", maturity_date="2010-08-20"):
    return case("sbsn", value_date, maturity_date, "7.5", IFR0001 | {"sale_price": sale_price})


def ccr(amount, *securities):
    rates = {"fx_rate": "3446.79", "sale_fx_rate": "3445.51"}
    return case("ccr-myr", "2022-03-22", "2022-04-22", "1.86", *securities, amount=amount, **rates)


def lot(security, nominal, price, haircut, **more):
    return security | {"nominal": nominal, "price": price, "haircut": haircut, **more}


def overnight(security):
    return case("conventional", "2008-01-21", "2008-01-22", "11", security)


EXAMPLES = {
    "SBSN 1": (
        sbsn("95"),
        {
            "accrued": "1289617.49",
            "first_leg": "901289617.49",
            "fee": "208333.33",
            "second_leg": "901497950.82",
            "penalty_before_limits": "100000.00",
            "penalty": "10000000.00",
            "owed": "911497950.82",
            "sale_value": "950000000.00",
            "giro_movements": ["38502049.18"],
        },
    ),
    "SBSN 2": (
        sbsn("95", "2010-08-20", "2010-08-23"),
        {
            "accrued": "1612021.86",
            "first_leg": "901612021.86",
            "fee": "625000.00",
            "second_leg": "902237021.86",
            "owed": "912237021.86",
            "giro_movements": ["37762978.14"],
        },
    ),
    "SBSN 3A": (sbsn("98"), {"sale_value": "980000000.00", "giro_movements": ["68502049.18"]}),
    "SBSN 3B": (sbsn("85"), {"sale_value": "850000000.00", "giro_movements": ["-61497950.82"]}),
    "CCR A to C": (
        ccr(
            "1000000",
            lot(FR0044, "2000000000", "101.35", "5"),
            lot(FR0080, "1600000000", "106.85", "7.5"),
        ),
        {
            "required_collateral": "3447000000.00",
            "collateral_value": "3516600000.00",
            "covered": True,
            "first_leg": "1000000.00",
            "fee": "1579.73",
            "second_leg": "1001579.73",
        },
    ),
    "CCR D.1": (
        ccr("1500000", lot(FR0080, "5200000000", "106.80", "5", sale_price="108.85")),
        {
            "required_collateral": "5171000000.00",
            "second_leg": "1502369.59",
            "sale_accrued": "137144800.00",
            "sale_value": "5690744800.00",
            "owed": "5176429443.00",
            "penalty_before_limits": "517643.00",
            "penalty": "10000000.00",
            "giro_movements": ["514315357.00", "-10000000.00"],
        },
    ),
    "CCR D.2": (
        ccr("1000000", lot(SPN, "3650000000", "99.126", "2.5", sale_price="93.85")),
        {
            "sale_value": "3425525000.00",
            "owed": "3450952962.00",
            "penalty_before_limits": "345095.00",
            "giro_movements": ["-25427962.00", "-10000000.00"],
        },
    ),
    # Derived: 3,650,000,000 x 93.851% = 3,425,561,500, less the 3,450,952,962 owed above.
    "CCR D.2 at its listed price": (
        ccr("1000000", lot(SPN, "3650000000", "99.126", "2.5", sale_price="93.851")),
        {"sale_value": "3425561500.00", "giro_movements": ["-25391462.00", "-10000000.00"]},
    ),
    "conventional, on a bill": (
        overnight(
            lot(
                {"series": "IDBI14020828C", "coupon": "0", "maturity_date": "2008-02-14"},
                *("10000000000", "99.46950", "0"),
            )
        ),
        {"first_leg": "9946950000.00", "second_leg": "9949989345.83"},
    ),
    "conventional, accrued as quoted": (
        overnight(
            lot(
                {"series": "FR0010", "coupon": "13.15", "maturity_date": "2010-03-15"},
                *("20000000000", "109.16580", "5"),
                accrued_per_unit="47000.70",
            )
        ),
        {"accrued": "940014000.00", "first_leg": "21773174000.00"},
    ),
    # SR021T3's first coupon was announced as Rp7,938 a unit. The repo around it is made up.
    "long first coupon": (
        case(
            *("conventional", "2024-11-08", "2024-11-11", "6.75"),
            lot(
                {"series": "SR021T3", "coupon": "6.35", "maturity_date": "2027-09-10"},
                *("10000000", "100", "5"),
                coupons_per_year=12,
                issue_date="2024-09-25",
                first_coupon_date="2024-11-10",
            ),
        ),
        {"coupons_in_term": "79380.00"},
    ),
}
