"""The layouts that publishers use, each in a few made-up rows."""

from datetime import date

from tests.table_files import load, plan, problem, rows, workbook

FX_HEADER = ["NO", "Nilai", "Kurs Jual", "Kurs Beli", "Tanggal"]


def test_policy_rates_under_a_title_that_is_also_a_header():
    cells = [[], ["BI-7Day-RR"] * 4, [], ["NO", "Tanggal", "BI-7Day-RR"]]
    cells += [[1, "17 Maret 2022", "3.50 %"], [2, "30 Mei 2018", "4.75 %"]]
    load("policy-rates", workbook({"BI-7Day-RR": cells}))
    assert rows("policy-rates") == ["2018-05-30,4.75", "2022-03-17,3.5"]


def test_policy_rates_as_fractions_with_short_years():
    planned = load(
        "policy-rates", "\ufeffdate,bi_rate\n18-12-24,0.06\n21-08-24,0.0625\n19-03-20,0.045"
    )
    assert rows("policy-rates") == ["2020-03-19,4.5", "2024-08-21,6.25", "2024-12-18,6"]
    assert any("fractions" in note for note in planned.how_read)


def test_the_exchange_rate_download_has_the_month_first_and_its_currency_in_the_title():
    cells = [["Kurs Transaksi MYR  "] * 4, FX_HEADER, [1, 1, 3446.79, 3400, "3/4/2022 12:00:00 AM"]]
    load("fx-rates", workbook({"Sheet1": cells}))
    assert rows("fx-rates") == ["2022-03-04,MYR,3446.79"]
    cells[2][4] = "03/04/2022"  # Saved again by a spreadsheet, in who knows which order.
    assert problem("fx-rates", workbook({"Sheet1": cells})).option == "date_order"


def test_a_rate_for_a_hundred_units_with_the_currency_in_the_files_name():
    content = "NO,Value,Sell,Buy,Date\n1,100,10498.39,10391.92,4/30/2024 12:00:00 AM"
    load("fx-rates", content, "Transaction Rates JPY.csv")
    assert rows("fx-rates") == ["2024-04-30,JPY,104.9839"]
    assert problem("fx-rates", content).option == "currency"
    assert "JPY, USD" in problem("fx-rates", f"Kurs USD\n{content}", "jpy.csv").cause
    assert plan("fx-rates", content, currency="JPY").unchanged == 1


def test_prices_dated_by_their_sheet_beside_yesterdays():
    header = ["", "Series", "Today Yield (%)", "Yesterday Price (%)", "Today Price (%)"]
    cells = [header, [0, "FR0080", 6.5, 99.0263, 99.442], [1, "PBS036", 6.6, "n.a.", "soon"]]
    planned = load("prices", workbook({"04-Desember-2023": cells}))
    assert rows("prices") == ["2023-12-04,FR0080,99.442,"]
    assert planned.skipped == {"The series “PBS036” is not on file.": [3]}
    undated = workbook({"04-12-2023": cells})
    assert problem("prices", undated).option == "date"
    assert plan("prices", undated, date=date(2023, 12, 4)).unchanged == 1


def test_a_master_file_gives_only_the_desks_securities():
    planned = load(
        "securities",
        "Date|Code|Type|Issuer|Currency|Maturity Date|Interest|Interest Type|Interest Freq\n"
        "31-JUL-2026|ABCD|EQUITY|PT ABCD|IDR||||\n"
        "31-JUL-2026|IDVB01|SVBI|BANK INDONESIA|USD|13-OCT-2026|3.65|Zero/Discounted|\n"
        "31-JUL-2026|SIABCD01|SUKUK|PT ABCD|IDR|31-DEC-2034|5|FIXED|3 MONTHS\n"
        "31-JUL-2026|VR0050|GOVERNMENT BOND|PEMERINTAH RI|IDR|25-SEP-2027|6|FLOATING|3 MONTHS\n"
        "31-JUL-2026|FR0056|GOVERNMENT BOND|PEMERINTAH RI|IDR|15-SEP-2026|8.375|FIXED|SEMI-ANNUAL\n"
        "31-JUL-2026|SPNS01022027|SBSN|PEMERINTAH RI|IDR|01-FEB-2027|5|Zero/Discounted|\n",
    )
    assert list(planned.skipped.values()) == [[2], [3], [4], [5]]
    assert {
        "FR0056,bond,8.375,2,2026-09-15,,,,",
        "SPNS01022027,sukuk-bill,0,0,2027-02-01,,,,",
    } < set(rows("securities"))


def test_a_misspelled_kind_is_an_error_not_a_skip():
    content = "series,kind,coupon,maturity_date\nFR0091,bnod,6.375,2032-04-15"
    assert problem("securities", content).column == "kind"


def test_auction_results_may_repeat_a_series_but_not_contradict_it():
    content = (
        "tanggal_setelmen,seri,code,jatuh_tempo,kupon_imbalan,,\n"
        "2024-01-04,SPN12240201,spn12m,2024-02-01,Diskonto,,\n"
        "2024-01-04,FR0104,bm05,2030-07-15,0.065,,\n"
        "2024-01-18,FR00104 ,bm05,2030-07-15,0.065,,\n"
    )
    wrong = "2024-02-01,FR0104,bm05,2030-07-15,0.06375,,\n" * 2
    found = problem("securities", content + wrong)
    assert (found.row, found.cause) == (5, "FR0104 has “6.375” here, but “6.5” in row 3.")
    load("securities", content)
    assert rows("securities")[2:] == [
        "FR0104,bond,6.5,2,2030-07-15,,,,",
        "SPN12240201,bill,0,0,2024-02-01,,,,",
    ]


def test_holidays_are_jakartas_unless_stated():
    content = "tanggal,nama,jenis\n2026-03-21,Idul Fitri,libur nasional"
    load("holidays", content)
    load("holidays", content, calendar="kuala-lumpur")
    assert rows("holidays") == [f"2026-03-21,Idul Fitri,{x}" for x in ("jakarta", "kuala-lumpur")]
