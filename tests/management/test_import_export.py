import csv
import subprocess
import sys
from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from deals.files.tables import importing
from deals.reference.models import Price

PRICES = "Tanggal;Seri;Harga\n21/03/2022;FR80;106,8\n22/03/2022;FR80;107\n22/03/2022;FR99;99\n"


@pytest.fixture
def run(ccr_desk, tmp_path):
    def import_prices(content, *options):
        path, out = tmp_path / "harga.csv", StringIO()
        path.write_text(content)
        call_command("import", "prices", path, *options, stdout=out, stderr=out)
        return out.getvalue().splitlines()

    return import_prices


def test_a_dry_run_shows_everything_and_stores_nothing(run):
    assert run(PRICES, "--dry-run") == [
        "Text in UTF-8, separated by semicolons.",
        "The header is row 1. Columns read: date ← Tanggal, series ← Seri, price ← Harga.",
        "Dates have the day first.",
        "The decimal mark is a comma.",
        "Skipped row 4: The series “FR0099” is not on file.",
        "New, row 3: 2022-03-22, FR0080, 107",
        "Changed, row 2: 2022-03-21, FR0080, 106.85 → 106.8",
        "1 new, 1 changed, 0 unchanged, 1 skipped. Dry run: nothing was stored.",
    ]
    assert Price.objects.count() == 3


def test_what_is_imported_is_exported(run):
    run(PRICES)
    call_command("export", "prices", stdout=(out := StringIO()))
    assert out.getvalue() == (
        "date,series,price,accrued_per_unit\n"
        "2022-03-21,FR0044,101.35,\n"
        "2022-03-21,FR0080,106.8,\n"
        "2022-03-21,SPN12230105,99.126,\n"
        "2022-03-22,FR0080,107,\n"
    )


def test_the_indonesian_form_is_read_back_unchanged(run):
    call_command("export", "prices", "--indonesian", stdout=(out := StringIO()))
    assert "SPN12230105;99,126;" in out.getvalue()
    assert run(out.getvalue())[-1].startswith("0 new, 0 changed, 3 unchanged")


def test_the_deals_and_the_journal_are_exported(desk):
    def exported(name):
        call_command("export", name, stdout=(out := StringIO()))
        return list(csv.DictReader(StringIO(out.getvalue())))

    desk.propose()
    assert [row["first_leg"] for row in exported("deals")] == ["901289617.49"]
    # The deposit of the securities and their reservation, two lines each.
    assert [row["asset"] for row in exported("journal")] == ["IFR0001"] * 4


def test_an_error_names_the_option_that_settles_it(run):
    content = "date,series,price\n03/04/2022,FR80,99"
    with pytest.raises(CommandError, match=r"Row 2, column date: .* Use --date-order dmy"):
        run(content)
    assert Price.objects.count() == 3
    run(content, "--date-order", "mdy")
    assert Price.objects.filter(date="2022-03-04").exists()


def test_a_long_import_shows_progress(run, monkeypatch):
    monkeypatch.setattr(importing, "PROGRESS_ROWS", 2)
    assert {"Checked 2 of 2 rows", "Wrote 2 of 2 rows"} < set(run(PRICES))


def test_a_missing_file_is_named(ccr_desk, tmp_path):
    with pytest.raises(CommandError, match=r"absent\.csv: No such file"):
        call_command("import", "prices", tmp_path / "absent.csv")


def test_an_assumption_is_a_note_on_standard_error(ccr_desk, tmp_path):
    (path := tmp_path / "libur.csv").write_text("date,name\n2022-05-02,Raya")
    call_command("import", "holidays", path, stdout=StringIO(), stderr=(errors := StringIO()))
    assert errors.getvalue().splitlines() == [
        "Note: Row 2: No calendar is stated, so Jakarta was assumed.",
        "Note: This closes working days in Jakarta: 2 May 2022 (Raya).",
    ]


def test_conflicts_are_left_out_on_request(run):
    content = f"{PRICES}21/03/2022;FR80;106,9"
    with pytest.raises(CommandError, match=r"Row 5, .* Use --skip-conflicts"):
        run(content)
    assert Price.objects.count() == 3
    assert "Skipped rows 2, 5: The rows for 2022-03-21" in run(content, "--skip-conflicts")[-3]
    assert Price.objects.count() == 4


def test_export_starts_without_what_only_importing_or_a_workbook_needs():
    script = (
        "import sys, django; django.setup(); import deals.management.commands.export;"
        "print(*{'deals.desk', 'deals.files.tables.reading', 'holidays', 'xlsxwriter'}"
        " & sys.modules.keys())"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert done.stdout.split() == []
