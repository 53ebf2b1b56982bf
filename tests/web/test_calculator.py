import re
from decimal import ROUND_HALF_UP, Decimal
from html import unescape

import pytest

from deals.web.examples import EXAMPLES
from tests import published
from tests.sample_desk import all_records
from tests.web.visitor import Visitor

CODES = {
    "SBSN 1": "sbsn-1",
    "SBSN 2": "sbsn-2",
    "SBSN 3A": "sbsn-3a",
    "SBSN 3B": "sbsn-3b",
    "CCR A to C": "ccr-a-c",
    "CCR D.1": "ccr-d1",
    "CCR D.2": "ccr-d2",
}


def follow(visitor, page, words):
    link = re.search(rf'<a href="([^"]*)">{re.escape(words)}', page.main)
    return visitor.open("/calculator/" + unescape(link[1]))


def test_each_published_example_is_offered(operator):
    offered = re.findall(r'<li><a href="\?example=([\w-]+)', operator.open("/calculator/").main)
    assert offered == list(CODES.values())


@pytest.mark.parametrize(("name", "code"), CODES.items())
def test_an_example_gives_its_published_figures(operator, name, code):
    before = all_records()
    page = operator.open(f"/calculator/?example={code}")
    assert "Every figure agrees" in page
    assert not any(words in page for words in ("You changed", "no longer", "do not cover"))
    for figure, value in published.EXAMPLES[name][1].items():
        if figure != "covered":
            amount = abs(Decimal(value[0] if isinstance(value, list) else value))
            assert re.search(rf"{amount:,.2f} -?(Rp|MYR){amount:,.2f} Agrees", page.text), figure
    assert all_records() == before


@pytest.mark.parametrize("code", CODES.values())
def test_an_example_sent_back_in_indonesian_is_unchanged(desk, code):
    operator = Visitor(desk.operator, headers={"Accept-Language": "id"})
    values = operator.open(f"/calculator/?example={code}").form["values"]
    html = operator.client.get("/calculator/", values).text
    assert ("state-good" in html, "Anda mengubah" in html) == (True, False)


@pytest.mark.parametrize(
    ("code", "link", "words"),
    [
        # 4/183 × 5.54% of Rp1bn.
        ("sbsn-1", "Try 11.08%", "Rp1,210,928.96 Rp1,289,617.49 -Rp78,688.53"),
        # 0.05% of Rp1.6bn, and then of Rp5.2bn.
        ("ccr-a-c", "Try 106.80%", "Rp3,515,800,000.00 Rp3,516,600,000.00 -Rp800,000.00"),
        ("ccr-d1", "Try 106.85%", "Rp5,693,344,800.00 Rp5,690,744,800.00 +Rp2,600,000.00"),
        ("ccr-d1", "Try 7.5%", "do not cover this amount"),
        # 0.001% of Rp3.65bn.
        ("ccr-d2", "Try 93.851%", "-Rp25,391,462.00 -Rp25,427,962.00 +Rp36,500.00"),
        ("ccr-d2", "Try 5%", "do not cover this amount"),
    ],
)
def test_the_other_side_of_a_contradiction_can_be_tried(operator, code, link, words):
    page = follow(operator, operator.open(f"/calculator/?example={code}"), link)
    assert (words in page, "You changed" in page) == (True, True)
    assert "You changed" not in follow(operator, page, "Back to the annex")


@pytest.mark.parametrize("code", ["ccr-d1", "ccr-d2"])
def test_what_is_said_of_the_rounded_conversion_is_true(operator, code):
    printed = EXAMPLES[code].printed
    rounded = (Decimal(printed["second_leg"]) * Decimal("3445.51")).quantize(1, ROUND_HALF_UP)
    words = f"is Rp{rounded:,}, which is Rp{rounded - Decimal(printed['owed'])} more"
    assert words in operator.open(f"/calculator/?example={code}")


def test_changed_terms_are_named_as_the_cause_of_a_difference(desk, operator):
    desk.terms("sbsn", penalty_minimum=Decimal(20_000_000))
    page = operator.open("/calculator/")
    assert ("3 figures differ" in page, "no longer the annex's" in page) == (True, True)


def test_a_second_security_must_be_whole_and_another_facility_has_no_annex(operator):
    assert "is required" in operator.open("/calculator/?example=sbsn-1&nominal_2=5bn")
    assert "beside the annex" not in operator.open(
        "/calculator/?example=sbsn-1&facility=conventional"
    )
    assert "beside the annex" not in operator.open("/calculator/?example=none")


def test_a_case_typed_by_hand_gives_the_annexes_figures(operator):
    page = operator.open("/calculator/")
    for figure in ("Rp901,497,950.82", "-Rp61,497,950.82", "+Rp38,502,049.18", "+Rp68,502,049.18"):
        assert figure in page
    d1 = (
        "/calculator/?facility=ccr-myr&rate=1,86&value_date=2022-03-22&maturity_date=2022-04-22"
        "&amount=1500000&fx_rate=3.446,79&sale_fx_rate=3445.51&nominal=5200000000&coupon=7.5"
        "&coupons_per_year=2&security_maturity_date=2035-06-15&price=106.80&haircut=5"
        "&sale_prices=108,85"
    )
    # 514,315,357 credited, less the penalty of 10,000,000.
    assert "Rp5,690,744,800.00 Rp10,000,000.00 +Rp504,315,357.00" in operator.open(d1)
    assert "must outlive the repo" in operator.open(d1.replace("2035-06", "2022-04"))
