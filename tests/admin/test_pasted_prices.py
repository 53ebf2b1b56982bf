"""A pasted line is cut after its name, wherever else it has spaces or commas."""

import pytest

from deals.admin.price_grid import PriceGrid


@pytest.mark.parametrize(
    ("line", "values"),
    [
        ("FR 80 99,5", {"FR0080": "99,5"}),
        ("FR80,99,5", {"FR0080": "99,5"}),
        ('"FR80","99,5 %"', {"FR0080": "99,5 %"}),
        ("\tFR80\t99.5\t", {"FR0080": "99.5"}),
        ("MYR 3,446.79", {"MYR": "3,446.79"}),
        ("MYR, Rp 3446,79", {"MYR": "Rp 3446,79"}),
    ],
)
def test_a_line_is_read_however_it_is_separated(ccr_desk, line, values):
    assert PriceGrid(ccr_desk.today).read_paste(line) == (values, [])


@pytest.mark.parametrize(
    ("line", "remark"),
    [
        ("FR80 6.2 99.5", "Not a name and one value, so left out: “FR80 6.2 99.5”."),
        ("FR80 #N/A", "Not a name and one value, so left out: “FR80 #N/A”."),
        ("FR99 99,5", "Not in the grid, so left out: “FR99”."),
    ],
)
def test_a_line_is_left_out_for_its_true_cause(ccr_desk, line, remark):
    assert PriceGrid(ccr_desk.today).read_paste(line) == ({}, [remark])
