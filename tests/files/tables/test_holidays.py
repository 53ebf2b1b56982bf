"""Lists of holidays, as governments and calendar services publish them."""

import json

import pytest

from tests.table_files import assumed, load, plan, refusal, rows

KL = "kuala-lumpur"
ASSUMED = "No calendar is stated, so Jakarta was assumed."


def days():
    return [row[5:10] for row in rows("holidays")]


def ics(*events, name="Holidays"):
    body = "".join(f"BEGIN:VEVENT\n{event}\nEND:VEVENT\n" for event in events)
    return f"BEGIN:VCALENDAR\nX-WR-CALNAME:{name}\n{body}END:VCALENDAR\n".replace("\n", "\r\n")


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("21-22 Maret 2026", "03-21 03-22"),
        ("20, 23 dan 24 Maret 2026", "03-20 03-23 03-24"),
        ("20, 23, dan 24 Maret 2026", "03-20 03-23 03-24"),
        ("Sabtu-Minggu, 21–22 Maret 2026", "03-21 03-22"),
        ("Jumat, 20 Maret s.d. Minggu, 22 Maret 2026", "03-20 03-21 03-22"),
        ("31 Maret s/d 1 April 2026", "03-31 04-01"),
        ("18 & 20-22 Mac 2026", "03-18 03-20 03-21 03-22"),
        ("March 20th-22nd, 2026", "03-20 03-21 03-22"),
        ("March 31 to April 1, 2026", "03-31 04-01"),
        ("31 Des 2026 - 1 Jan 2027", "12-31 01-01"),
        ("2026-03-20 - 2026-03-22", "03-20 03-21 03-22"),
        ("12/03/2026-13/03/2026", "03-12 03-13"),
        ("20-Mar-2026, 22-Mar-2026", "03-20 03-22"),
    ],
)
def test_a_cell_may_hold_several_days(cell, expected):
    load("holidays", f"Tanggal|Keterangan\n{cell}|Libur")
    assert days() == expected.split()


@pytest.mark.parametrize(
    "cell",
    [
        "22-20 Maret 2026",
        "20 Maret 2026 - 24 Maret 2027",
        "20-24 Maret",
        "March 20-24",
        "20 atau 21 Maret 2026",
        "30-31 Februari 2026",
        "20 Maret 2026 s.d.",
    ],
)
def test_doubtful_days_are_refused(cell):
    assert refusal("holidays", f"Tanggal|Keterangan\n{cell}|Libur").column == "Tanggal"


def test_an_end_date_is_the_last_day():
    content = "Start date,End date,Name\n2026-03-20,2026-03-22,Raya\n2026-05-01,,Buruh"
    assert refusal("holidays", content.replace("03-22", "03-19")).row == 2
    load("holidays", content)
    assert days() == ["03-20", "03-21", "03-22", "05-01"]


def test_two_holidays_on_one_date_are_one_row():
    content = "date,name\n2026-05-01,Buruh\n2026-05-01,Waisak\n2026-05-01,Buruh"
    load("holidays", content)
    assert rows("holidays") == ["2026-05-01,Buruh; Waisak,jakarta"]
    assert load("holidays", content).size == 0


def test_jakarta_is_assumed_aloud():
    content = "date,name\n2026-08-17,Independence Day"
    assert assumed("holidays", content, "indonesia-2026.csv") == [f"Row 2: {ASSUMED}"]
    assert assumed("holidays", content, calendar="jakarta") == []
    assert assumed("holidays", "date,name,calendar\n2026-09-16,Hari Malaysia,kl") == []


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("date,name\n2026-01-01,New Year", "malaysia_2026.csv"),
        ("Singapore public holidays\ndate,name\n2026-01-01,New Year", "list.csv"),
        ("date,name\n2026-01-01,New Year\n2026-02-01,Thaipusam", "list.csv"),
        ("date,name,states\n2026-01-01,New Year,National except Johor", "list.csv"),
        ('[{"date": "2026-01-01", "name": "New Year", "countryCode": "MY"}]', "list.json"),
        (ics("DTSTART;VALUE=DATE:20260101\nSUMMARY:New Year", name="Cuti di Malaysia"), "a.ics"),
    ],
)
def test_a_list_that_is_not_jakartas_asks_whose_it_is(content, name):
    assert refusal("holidays", content, name).option == "calendar"
    load("holidays", content, name, calendar=KL)
    assert rows("holidays")[0] == f"2026-01-01,New Year,{KL}"


@pytest.mark.parametrize(
    ("heading", "cell", "calendar", "applies"),
    [
        ("States", "National", KL, True),
        ("States", "", KL, True),
        ("States", "Selangor", KL, False),
        ("States", "Kuala Lumpur, Labuan & Putrajaya", KL, True),
        ("States", "Federal Territory of Labuan", KL, False),
        ("States", "National except Johor, Kedah", KL, True),
        ("Negeri", "Semua negeri kecuali Kuala Lumpur", KL, False),
        ("Counties", "MY-10, MY-14", KL, True),
        ("Counties", "MY-10", KL, False),
        ("W.P. Kuala Lumpur", "√", KL, True),
        ("W.P. Kuala Lumpur", "-", KL, False),
        ("Country", "Indonesia", KL, False),
        ("Country", "Republik Indonesia", "", True),
        ("Provinsi", "Bali", "jakarta", False),
        ("Provinsi", "DKI Jakarta", "", True),
        ("Berlaku", "tidak", "", False),
        ("Applies", "yes", "", True),
        ("Type", "Observance", "", False),
        ("Jenis", "Cuti bersama", "", True),
    ],
)
def test_a_row_can_say_that_it_does_not_apply(heading, cell, calendar, applies):
    planned = load("holidays", f"Date|Holiday|{heading}\n11 Dec 2026|Day|{cell}", calendar=calendar)
    assert (len(days()), planned.skipped_count) == (applies, not applies)


def test_a_place_that_is_not_the_city_is_listed_as_skipped():
    planned = load("holidays", "date,name,region\n2026-05-01,Day,Several", calendar=KL)
    assert planned.skipped == {"It is for “Several”, not Kuala Lumpur.": [2]}


@pytest.mark.parametrize(
    "listed",
    [
        [{"Keterangan": "Buruh", "Tanggal": "2026-05-01"}],
        {"status": 200, "data": {"holidays": [{"name": "Buruh", "date": {"iso": "2026-05-01"}}]}},
        {"2026-05-01": "Buruh"},
        {
            "2026-05-01": {"summary": ["Buruh"], "holiday": True},
            "2026-05-02": {"summary": ["Pendidikan"], "holiday": False},
            "info": {"author": "Ani"},
        },
        [
            {"holiday_date": "2026-05-1", "holiday_name": "Buruh", "is_national_holiday": True},
            {"holiday_date": "2026-06-17", "holiday_name": "Bali", "is_national_holiday": False},
        ],
    ],
)
def test_a_json_list(listed):
    load("holidays", json.dumps(listed, indent=1))
    assert rows("holidays") == ["2026-05-01,Buruh,jakarta"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('[{"date": "2026-05-01",\n"name": }]', "line 2"),
        ('{"a": [{"date": 1}], "b": [{"date": 2}]}', "several lists: “a”, “b”"),
        ("[]", "holds no list"),
        ('[{"date": 1e999999999, "name": "A"}]', "not a date"),
        pytest.param("[" * 100_000, "nested", id="deep"),
        (ics("DTSTART;VALUE=DATE:20260501\nSUMMARY:Buruh\nRRULE:FREQ=YEARLY"), "“Buruh” repeats"),
        (ics("SUMMARY:Buruh"), "no dates"),
        (ics("DTSTART;VALUE=DATE:20260231\nSUMMARY:Buruh"), "no dates"),
        (ics("DTSTART;VALUE=DATE:20260501\nDTEND:soon\nSUMMARY:Buruh"), "no dates"),
        (ics("DTSTART;VALUE=DATE:20260501\nSUMMARY:Buruh")[:-15], "cut short"),
    ],
)
def test_a_faulty_list_is_refused(content, cause):
    assert cause in refusal("holidays", content).cause


@pytest.mark.parametrize("line_end", ["\r\n", "\n", "\r", " \n"])
def test_an_icalendar_gives_its_whole_days_off(line_end):
    content = ics(
        "DTSTART;VALUE=DATE:20260101\nSUMMARY:Tahun Baru\\, Masehi",
        "DTSTART;VALUE=DATE:20260320\nDTEND;VALUE=DATE:20260322\nSUMMARY:Raya",  # RFC 5545, 3.6.1.
        "DTSTART:20260430T170000Z\nDURATION:P1D\nSUMMARY:Buruh",  # Jakarta's midnight.
        "DTSTART:20260601T000000\nDTEND:20260601T235959\nSUMMARY:Pancasila",
        "DTSTART;VALUE=DATE:20260701\nSUMMARY:Off\nSTATUS:CANCELLED",
        "DTSTART;VALUE=DATE:20260702\nSUMMARY:Eve\nDESCRIPTION:Observance\\nTo hide these",
        "DTSTART;VALUE=DATE:20260703\nSUMMARY:Ibu\nCATEGORIES:Observance\nRRULE:FREQ=YEARLY",
        "DTSTART:20260706T090000\nDTEND:20260706T100000\nSUMMARY:Rapat",
        "DTSTART;VALUE=DATE:20260707\nSUMMARY:Galungan\nDESCRIPTION:Public holiday in Bali",
    ).replace("\r\n", line_end)
    assert refusal("holidays", content).option == "calendar"
    assert load("holidays", content, calendar="jakarta").skipped_count == 5
    assert days() == ["01-01", "03-20", "03-21", "05-01", "06-01"]
    assert rows("holidays")[0] == '2026-01-01,"Tahun Baru, Masehi",jakarta'


@pytest.mark.parametrize(
    ("moment", "day"),
    [
        ("2027-02-02T17:00:00.000Z", "02-03"),  # Jakarta's midnight, at UTC+7.
        ("2027-02-02T16:00:00Z", "02-03"),  # Kuala Lumpur's, at UTC+8.
        ("2027-02-02T16:59:59Z", "02-02"),
        ("2027-02-02T12:00:00-05:00", "02-03"),
        ("2027-02-02 5:00 PM UTC", "02-03"),
        ("2027-02-03T01:00:00+13:00", "02-02"),
        ("2027-02-03T00:00:00Z", "02-03"),
        ("2027-02-03T23:59:59Z", "02-03"),
        ("2027-02-03T00:00:00+13:00", "02-03"),
        ("2027-02-03T00:30:00+08:00", "02-03"),
        ("2027-02-03T23:00:00", "02-03"),
    ],
)
def test_a_time_zone_is_honoured(moment, day):
    load("holidays", json.dumps([{"date": moment, "name": "Libur"}]))
    assert days() == [day]


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ({"end": {"date": "2027-02-04"}}, "02-03"),
        ({"end": {"date": "2027-02-05"}}, "02-03 02-04"),
        ({"end": {"date": "2027-02-03"}}, "02-03"),
        ({"end": "2027-02-04"}, "02-03 02-04"),
        ({"end_date": "2027-02-04"}, "02-03 02-04"),
    ],
)
def test_only_a_nested_end_date_is_the_day_after(ends, expected):
    item = {"summary": "Libur", "start": {"date": "2027-02-03"}} | ends
    load("holidays", json.dumps({"items": [item]}))
    assert days() == expected.split()


@pytest.mark.parametrize("flag", ["is_national", "is_national_holiday", "nationwide", "global"])
def test_a_holiday_that_is_not_national_needs_to_name_the_city(flag):
    items = [
        {"date": "2027-02-01", "name": "City day", flag: False, "states": ["Kuala Lumpur"]},
        {"date": "2027-05-03", "name": "Labour", flag: 1},
        {"date": "2027-10-29", "name": "Diwali", flag: 0},
    ]
    assert load("holidays", json.dumps(items), calendar=KL).skipped_count == 1
    assert days() == ["02-01", "05-03"]


CUTI = [{"date": "2026-12-24", "name": "Cuti"}], [{"date": "2027-02-05", "name": "Cuti"}]


def test_lists_of_different_things_are_not_joined():
    listed = {"2026": {"public": CUTI[0]}, "2027": {"school": CUTI[1]}}
    assert "“2026.public”, “2027.school”" in refusal("holidays", json.dumps(listed)).cause


@pytest.mark.parametrize(
    ("description", "applies"),
    [
        ("Regional — Sarawak", False),
        ("Regional holiday: Johor\\, Kedah", False),
        ("State holiday in Sabah", False),
        ("Regional holiday\nLOCATION:Sarawak", False),
        ("Observed in lieu of the Sultan of Johor's visit", True),
        ("National except Kuala Lumpur", False),
        ("Regional — Kuala Lumpur\\, Labuan", True),
        ("National except Sarawak", True),
        ("Marks the union with Sabah and Sarawak", True),
    ],
)
def test_an_events_description_can_name_its_states(description, applies):
    event = f"DTSTART;VALUE=DATE:20270722\nSUMMARY:Day\nDESCRIPTION:{description}"
    planned = load("holidays", ics(event), calendar=KL)
    assert (planned.size, planned.skipped_count) == (applies, not applies)


@pytest.mark.parametrize(
    ("start", "expected"),
    [
        (";TZID=Asia/Jakarta:20270202T233000", []),
        (";TZID=Asia/Jakarta:20270202T230000", []),
        (":20270203T003000", []),
        (":20270202T171500Z", []),
        (":20270203T000000", ["02-03"]),
        (":20270202T170000Z", ["02-03"]),
        (":20270202T160000Z", ["02-03"]),
    ],
)
def test_an_event_without_a_length_is_a_reminder_unless_it_is_at_midnight(start, expected):
    load("holidays", ics(f"DTSTART{start}\nSUMMARY:Laporan"))
    assert days() == expected


@pytest.mark.parametrize("order", [1, -1])
def test_only_an_events_latest_revision_counts(order):
    event = "UID:{}\nSEQUENCE:{}\nDTSTART;VALUE=DATE:202702{:02}\nSUMMARY:Libur".format
    moved = [event("a", 0, 2), event("a", 1, 3)]
    called_off = [event("b", 0, 8), event("b", 2, 8) + "\nSTATUS:CANCELLED"]
    one_careless_uid = [event("c", 0, 15), event("c", 0, 16)]
    load("holidays", ics(*[*moved, *called_off, *one_careless_uid][::order]))
    assert sorted(days()) == ["02-03", "02-15", "02-16"]


def test_instances_of_one_event_are_not_revisions_of_each_other():
    event = "UID:a\nSEQUENCE:{}\nRECURRENCE-ID;VALUE=DATE:202702{}\n"
    event += "DTSTART;VALUE=DATE:202702{}\nSUMMARY:Libur"
    load("holidays", ics(event.format(0, 15, 15), event.format(1, 16, 16), event.format(2, 16, 17)))
    assert sorted(days()) == ["02-15", "02-17"]


def test_a_line_may_be_folded_within_a_letter():
    content = ics("DTSTART;VALUE=DATE:20270202\nSUMMARY:Isra Mi’raj").encode()
    load("holidays", content.replace(b"\xe2\x80", b"\xe2\x80\r\n "))
    assert rows("holidays") == ["2027-02-02,Isra Mi’raj,jakarta"]


def test_each_working_day_that_would_close_is_named():
    load("holidays", "date,name\n2027-02-01,Old name")
    content = (
        "date,name,calendar\n2027-02-01,New name,jakarta\n2027-02-05 - 2027-02-08,Imlek,jakarta"
    )
    assert plan("holidays", f"{content}\n2027-02-01,City day,kl").notes == [
        "This closes working days in Kuala Lumpur: 1 Feb 2027 (City day).",
        "This closes working days in Jakarta: 5 Feb 2027 (Imlek), 8 Feb 2027 (Imlek).",
    ]
    assert plan("holidays", "date,name\n2027-02-06,A Saturday").notes == [
        "Row 2: No calendar is stated, so Jakarta was assumed."
    ]
