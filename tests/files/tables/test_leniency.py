"""A harmless row blocks no file, and whatever is assumed is said."""

import pytest

from deals.reference.models import Security
from tests.table_files import assumed, load, plan, refusal, rows

SECURITIES = "series,coupon,maturity_date"
MASTER = (
    "Code|Description|Type|Maturity Date|Interest|Interest Freq\n"
    "FR0059|OBLIGASI NEGARA|GOVERNMENT BOND|15-MAY-2027|7|SEMI-ANNUAL\n"
    "ABCD|PT ABCD|EQUITY|||\n"
)


@pytest.mark.parametrize(
    ("table", "header", "row"),
    [
        ("prices", "date,series,price", "{},FR80,{}"),
        ("fx-rates", "date,currency,selling_rate", "{},USD,{}"),
        ("policy-rates", "date,rate", "{},{}"),
        ("facility-rates", "date,facility,tenor,rate", "{},sbsn,7D,{}"),
    ],
)
def test_a_row_without_a_value_is_skipped_and_a_long_one_rounded(table, header, row):
    cells = [("2022-03-01", "12.3456785"), ("2022-03-02", ""), ("2022-03-03", "-")]
    content = "\n".join([header, *(row.format(*each) for each in cells)])
    column = header.split(",")[-1]
    assert assumed(table, content) == [f"Row 2: “{column}” was rounded to 6 decimals."]
    assert load(table, content).skipped == {f"No value under “{column}”.": [3, 4]}
    (stored,) = rows(table)
    assert "12.345679" in stored.split(",")


def test_a_row_without_a_value_is_still_refused_for_anything_else():
    assert plan("prices", "date,series,price\n2022-03-21;FR80;99").problems
    assert refusal("haircuts", "date,facility,kind,haircut\n2022-03-21,sbsn,bond,").row == 2


def test_money_is_never_rounded():
    assert refusal("banks", "code,name,kind,limit\nA,Bank,sharia,1000000.005").column == "limit"


def test_a_row_with_nothing_to_read_is_skipped():
    assert load("banks", "no,code,name,kind\n1,A,Bank,sharia\n2,,,").skipped_count == 1


def test_a_column_that_is_not_read_is_named():
    content = f"{SECURITIES},coupon_per_yr\nFR91,6.375,2032-04-15,4"
    assert "Columns not read: “coupon_per_yr”." in plan("securities", content).how_read


def test_a_line_break_in_a_description_is_joined():
    content = MASTER + "FR0064|OBLIGASI NEGARA\nSERI 64|GOVERNMENT BOND|15-MAY-2028|6.125|2\n"
    content += "FR0065|OBLIGASI NEGARA|GOVERNMENT BOND|15-MAY-2033|6.625|2"
    assert assumed("securities", content)[0].startswith("Row 4: A line break")
    load("securities", content)
    assert "FR0064,bond,6.125,2,2028-05-15,,,," in rows("securities")


def test_short_rows_that_add_up_to_one_are_not_joined():
    load("banks", "code,kind,name,x,y\nA,sharia,Bank A\nB,sharia,Bank B\nC,sharia,Bank C,1,2")
    assert len(rows("banks")) == 3


@pytest.mark.parametrize(
    "header", ["Tanggal;Mata uang;Kurs;\n;;Beli;Jual", ";;Kurs;\nTanggal;Mata uang;Beli;Jual"]
)
def test_a_header_on_two_rows(header):
    load("fx-rates", f"{header}\n2022-03-21;USD;14268,3;14411,7")
    assert rows("fx-rates") == ["2022-03-21,USD,14411.7"]


@pytest.mark.parametrize(
    ("series", "count", "said"),
    [("SR020T3", 12, "monthly"), ("ORI024T3", 12, "monthly"), ("FR0091", 2, "half-yearly")],
)
def test_a_new_securitys_coupon_frequency_is_assumed_aloud(series, count, said):
    content = f"{SECURITIES}\n{series},6.3,2027-03-10\nSPN12230105,0,2023-01-05"
    (assumption,) = assumed("securities", content)
    assert (assumption.startswith("Row 2:"), said in assumption) == (True, True)
    load("securities", content)
    assert Security.objects.get(series=series).coupons_per_year == count
    assert assumed("securities", content) == []


def test_a_stated_or_stored_frequency_stands_but_is_doubted():
    load("securities", f"{SECURITIES},frequency\nSR020T3,6.3,2027-03-10,2")
    assert assumed("securities", f"{SECURITIES}\nSR020T3,6.3,2027-03-10") == [
        "Row 2: Such a series pays 12 coupons a year, but this has 2."
    ]


@pytest.mark.parametrize("series", ["VR0059", "SBR013", "ST012"])
def test_a_floating_series_is_skipped_whatever_its_row_states(series):
    planned = load("securities", f"{SECURITIES},frequency\n{series},6.4,2029-07-01,4")
    assert ["floating coupon" in reason for reason in planned.skipped] == [True]
    assert not Security.objects.filter(series=series).exists()


def test_a_new_bank_is_said_not_to_be_an_accd():
    assert "No accd is stated" in assumed("banks", "code,name,kind\nA,Bank,sharia")[0]


def test_every_row_of_a_conflict_can_be_left_out():
    content = "date,rate\n2022-01-01,3.5\n2022-02-01,4\n2022-01-01,3.5\n2022-01-01,3.75"
    assert refusal("policy-rates", content).option == "skip_conflicts"
    planned = load("policy-rates", content, skip_conflicts=True)
    assert planned.skipped == {
        "The rows for 2022-01-01 conflict: rate is “3.5” and “3.75”.": [2, 4, 5]
    }
    assert rows("policy-rates") == ["2022-02-01,4"]
    assert refusal("policy-rates", f"{content}\n2022-03-01,soon", skip_conflicts=True).row == 6


def test_overlapping_bands_can_be_left_out():
    bands = ["bond,0,5,5", "bond,4,,6", "bill,0,,1"]
    content = "facility,kind,over_years,up_to_years,haircut,date\n"
    content += "".join(f"sbsn,{band},2022-01-01\n" for band in bands)
    assert load("haircuts", content, skip_conflicts=True).skipped_count == 2
    assert [x for x in rows("haircuts") if "2022" in x] == ["2022-01-01,sbsn,bill,,0,,1,no"]
