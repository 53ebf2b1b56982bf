from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from deals.desk.drafting.values import Lot
from deals.files.bids import MAX_LENGTH, PastedBid, differences, match_bank, read_bid
from deals.reference.lookups import all_terms_in_force
from deals.reference.models import Bank
from deals.web.views.proposals import values_from_bid

TODAY = date(2022, 3, 21)
BID = """Dear desk, please book this.

Bank Name: Bank A
Transaction date: 21 March 2022
Value trade: MYR1,000,000
Tenor: 1 month (31 days)
Val. date: 22 March 2022
Maturity date: 22 April 2022
Collateral:
A FR44 IDR2,000,000,000 remaining life 2yr
B FR80 IDR1,600,000,000 remaining life 6yr
SSI: Account 123
Purpose: Client settlement

Regards
Bank Name
"""
pytestmark = pytest.mark.usefixtures("default_tables")
STATED = PastedBid(
    bank="Bank A",
    amount=Decimal(1_000_000),
    currency="MYR",
    tenor="1M",
    trade_date=TODAY,
    value_date=date(2022, 3, 22),
    maturity_date=date(2022, 4, 22),
    days=31,
    lots=[Lot(series="FR0044", nominal=2_000_000_000), Lot(series="FR0080", nominal=1_600_000_000)],
    ssi="Account 123",
    purpose="Client settlement",
)
INDONESIAN = """TUJUAN : Client settlement
agunan
1. fr 0044 Rp 2.000.000.000,00 (sisa jangka waktu 2 tahun)
2) Rp1,6 miliar FR-080
Jangka waktu\t1 (satu) bulan (31 hari)
Nilai transaksi = RM 1.000.000,-
Tanggal jatuh waktu: Jumat, 22 April 2022
Tgl. valuta: 22/03/2022
Tanggal   transaksi:21 Maret 2022
ssi: Account 123
Nama bank:
Bank A
Hormat kami,
Treasury"""


def read(text):
    return read_bid(text, today=TODAY)


@pytest.mark.parametrize(
    "text",
    [
        BID,
        INDONESIAN,
        BID.replace("\n", "\r\n\r\n"),
        BID.replace(" ", "\u00a0 "),
        BID.replace("\n", "\n> "),
        BID.replace("2022", "20XX").replace("Bank A", "[Bank A]"),
        BID.replace(" 2022", ""),
        BID.replace("MYR1,000,000", "RM1 juta (satu juta ringgit)"),
        BID.replace("2yr\nB", "2yr; B"),
        BID.replace(" remaining", "\nremaining"),
        BID.replace("2yr\nB", "2yr,"),
        BID.replace("2yr\nB", "2yr and"),
        BID.replace("2yr\nB", "2yr b."),
        INDONESIAN.replace("fr 0044 Rp 2.000.000.000,00", "Rp2 miliar FR44").replace(
            "\n2)", " dan"
        ),
        BID.replace("Client settlement", "Client settlement\n--\nAni Wijaya"),
        BID.replace("Regards", "Thank you!"),
    ],
)
def test_a_bid_reads_the_same_however_it_is_typed(text):
    assert read(text) == STATED


@pytest.mark.parametrize(
    ("right", "wrong", "field", "cause"),
    [
        ("MYR1,000,000", "IDR1,000,000", "amount", "not in a foreign currency"),
        ("MYR1,000,000", "USD1,000,000", "amount", "USD1,000,000"),
        ("MYR1,000,000", "MYR1,00,0", "amount", "cannot be read"),
        ("MYR1,000,000", "MYR1.500 million", "amount", "cannot be read"),
        ("MYR1,000,000", "1,000,000 (rupiah)", "amount", "not in a foreign currency"),
        ("MYR1,000,000", "1,000,000%", "amount", "not in a foreign currency"),
        ("MYR1,000,000", "1.23457E+12", "amount", "cannot be read"),
        ("MYR1,000,000", "MYR1,000 (ribu)", "", "states a scale"),
        ("book this.", "book this. Amounts are in thousands.", "", "states a scale"),
        ("IDR1,600,000,000", "1,600,000,000%", "securities", "FR80"),
        ("MYR1,000,000", "MYR0", "amount", "above zero"),
        ("1 month", "a while", "tenor", "a while"),
        ("22 April", "31 April", "tenor", "31 April"),
        ("IDR1,600,000,000", "IDR1,6 M", "securities", "FR80"),
        ("IDR1,600,000,000", "MYR1,600,000,000", "securities", "FR80"),
        ("SSI: Account 123", "", "ssi", "does not state"),
        ("Regards", "Amount: MYR5", "amount", "both “MYR1,000,000” and “MYR5”"),
        (BID, "Good morning", "", "not a bid"),
        (BID, "x" * (MAX_LENGTH + 1), "", "10,000 characters"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_read_is_named_under_its_field(right, wrong, field, cause):
    problems = read(BID.replace(right, wrong)).problems
    assert list(problems) == [field]
    assert cause in problems[field]


@pytest.mark.parametrize("gap", ["\n", "\n\n"])
def test_a_signature_stays_out_of_the_purpose(gap):
    bid = read(BID.replace("\n\nRegards\nBank Name", f"\nfor an import{gap}Ani Wijaya"))
    assert bid.purpose == "Client settlement\nfor an import"
    assert bid.problems == {"": "This line was not read: “Ani Wijaya”."}


def test_a_line_with_an_unknown_label_is_pointed_out():
    assert "“Haircut: 5%”" in read(BID.replace("Val. date", "Haircut: 5%\nVal. date")).problems[""]


@pytest.mark.parametrize("line", ["Rate: 2.5%", "Suku bunga: 2,50% p.a.", "Repo rate = 2.500"])
def test_a_stated_rate_is_compared_with_the_desks(ccr_desk, line):
    text, facilities = BID.replace("SSI", f"{line}\nSSI"), all_terms_in_force(on=TODAY)
    assert read(text) == replace(STATED, rate=Decimal("2.5"))
    _values, remarks = values_from_bid(text, facilities, on=TODAY)
    assert remarks["tenor"] == "The bid's rate is 2.5%; the desk's is 1.86%."
    assert values_from_bid(text.replace(line, "Rate: 1.86"), facilities, on=TODAY)[1] == {}


def test_one_bad_lot_leaves_the_others():
    assert read(BID.replace("IDR1,600,000,000", "soon")).lots == STATED.lots[:1]


def test_day_and_month_are_told_by_today_or_not_at_all():
    text = "Transaction date: 03/04/2022\nMaturity date: 04/05/2022"
    assert read_bid(text, today=date(2022, 3, 4)).maturity_date == date(2022, 4, 5)
    assert read_bid(text, today=date(2022, 4, 3)).maturity_date == date(2022, 5, 4)
    assert read(text).maturity_date is None
    assert "04/05/2022" in read(text).problems["tenor"]


def test_a_date_without_a_year_can_fall_in_the_next():
    bid = read_bid("Maturity date: 21 Januari", today=date(2022, 12, 20))
    assert bid.maturity_date == date(2023, 1, 21)


def test_dates_and_days_that_differ_from_the_desks_are_pointed_out():
    own = {"trade_date": TODAY, "value_date": date(2022, 3, 22)}
    assert differences(STATED, **own, maturity_date=date(2022, 4, 22)) == {}
    assert differences(PastedBid(), **own, maturity_date=date(2022, 4, 25)) == {}
    note = differences(STATED, **own, maturity_date=date(2022, 4, 25))["tenor"]
    assert "22 Apr 2022" in note
    assert "25 Apr 2022" in note
    assert "31 days; the desk counts 34" in note


def test_a_bank_is_matched_only_when_one_fits(db):
    bank = Bank.objects.create(code="NUSA", name="Bank Nusa", kind="conventional")
    assert match_bank("PT. BANK  NUSA (Persero), Tbk") == match_bank("nusa") == bank
    assert match_bank("Bank Nusa Syariah") is match_bank("") is None
    Bank.objects.create(code="N2", name="PT Bank Nusa", kind="sharia")
    assert match_bank("Bank Nusa") is None


@given(st.lists(st.sampled_from(BID.split(" ") + INDONESIAN.split(" ")) | st.text(), max_size=80))
def test_any_text_is_read_or_refused(words):
    bid = read(" ".join(words))
    values = {"bank": bid.bank, "amount": bid.amount, "tenor": bid.tenor, "securities": bid.lots}
    assert set(bid.problems) <= {*values, "ssi", "purpose", ""}
    assert "" in bid.problems or all(values[x] or x in bid.problems for x in values)
