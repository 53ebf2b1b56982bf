from datetime import date
from decimal import Decimal as D  # noqa: N817

import pytest
from django.core.management import call_command

from deals import desk as actions
from deals.reference import defaults
from deals.reference.lookups import HaircutsInForce
from deals.reference.models import Facility, FacilityTerms, Haircut, Security
from tests.sample_desk import BILLION, proposal, refused, transition
from tests.web.visitor import Visitor


def lending(*lots, **more):
    return proposal(
        *lots or [("FR0080", 10 * BILLION)], **{"bank": "B", "facility": "lending"} | more
    )


def test_a_lending_deal_from_the_tables(desk):
    deal = desk.commit(lending(settle_first_leg=True)).deal
    assert (deal.rate, deal.first_leg, deal.fee) == (D("5.5"), 10_158_650_000, D("1552015.97"))


@pytest.mark.parametrize(
    ("kind", "matures", "haircut"),
    [
        ("bond", "2027-03-01", "2"),
        ("bond", "2027-03-02", "5"),
        ("bond", "2031-03-02", "5"),
        ("bond", "2031-03-03", "7.5"),
        ("sukuk-bill", "2027-03-01", "2"),
        ("sukuk", "2027-03-02", "6.5"),
        ("bi-bill", "2028-03-02", "0"),
    ],
)
def test_exactly_one_year_is_in_the_higher_band_and_five_in_the_lower(desk, kind, matures, haircut):
    security = Security(pk=0, kind=kind, maturity_date=date.fromisoformat(matures))
    assert HaircutsInForce(desk.facility("lending"), on=desk.today).require(security) == D(haircut)


@pytest.mark.parametrize(("kind", "first_to_pass"), [("bill", 6), ("bi-bill", 5)])
def test_three_business_days_of_life_are_left_and_two_for_the_banks_own(desk, kind, first_to_pass):
    for day in (first_to_pass - 1, first_to_pass):
        desk.security(f"BILL{day}", kind, "0", f"2026-03-0{day}")
        desk.price(f"BILL{day}", "99")
        desk.deposit(f"BILL{day}", BILLION, bank="B")
    with refused("security_matures_too_soon"):
        desk.commit(lending((f"BILL{first_to_pass - 1}", BILLION)))
    assert desk.commit(lending((f"BILL{first_to_pass}", BILLION))).deal


def test_a_term_repo_is_from_a_billion_in_steps_of_a_hundred_million(desk):
    for nominal in (900_000_000, 1_050_000_000):
        with refused("wrong_size", "from Rp1,000,000,000, in steps of Rp100,000,000"):
            desk.commit(lending(("FR0080", nominal), facility="term-repo", tenor="7D"))
    for nominal in (BILLION, 1_100_000_000):
        assert desk.commit(lending(("FR0080", nominal), facility="term-repo", tenor="7D")).deal
    with refused("by_tender_only"):
        desk.propose(("PBS034", BILLION), facility="sharia-term-repo")


def test_a_bank_can_neither_withdraw_nor_repay_early_but_the_desk_can_sell(desk):
    deal = desk.commit(lending(facility="term-repo", tenor="7D")).deal
    with refused("cannot_withdraw", "void it"):
        desk.act("withdraw", deal)
    desk.act("first-leg", deal)
    desk.close()
    desk.usual_prices()
    with refused("cannot_repay_early"):
        desk.act("second-leg", deal, early=True)
    page = Visitor(desk.operator).open(deal.get_absolute_url())
    assert ("Repay early" in page, "Sell outright early" in page) == (False, True)
    sold = desk.act("sell-outright", deal, early=True)
    desk.close()
    assert (sold.fee, desk.held("penalty-income", "IDR", bank="B")) == (D("1552015.97"), 0)


def test_a_closed_facility_takes_no_new_deal_and_its_own_run_on(desk):
    Facility.objects.filter(code="lending").update(closed_from=date(2026, 3, 3))
    deal = desk.commit(lending(settle_first_leg=True)).deal
    desk.close()
    desk.usual_prices()
    with refused("facility_closed", "since 3 Mar 2026"):
        desk.commit(lending(rolls_over=deal.pk))
    operator = Visitor(desk.operator)
    assert "Lending Facility" not in operator.open("/deals/new/")
    assert "Roll over" not in operator.open("/")
    assert "Rebook the deal" in operator.open(f"/deals/{deal.pk}/rebook/").send(reason="Wrong.")
    deal = desk.rebook(deal, ("FR0080", 11 * BILLION))
    desk.deposit("IDR", BILLION, bank="B")
    assert actions.plan(transition("second-leg", deal)).acts


def test_the_form_shows_what_the_bank_can_use_with_the_year_of_its_rules(desk):
    html = Visitor(desk.operator).open("/deals/new/?bank=B").main
    options = [x for x in html.split("<option") if "data-tenor=" in x and " hidden" not in x]
    assert [x.split(">")[1].split("<")[0] for x in options] == [
        *("Conventional repo (2008)", "Lending Facility (2025)", "Term repo (2025)")
    ]


def test_the_calculator_sets_two_facilities_side_by_side(desk):
    case = {"value_date": "2026-03-02", "maturity_date": "2026-03-03", "rate": "5.5"}
    case |= {"nominal": "10000000000", "coupon": "6.5", "security_maturity_date": "2039-06-15"}
    case |= {"price": "101.5", "haircut": "6.5", "sale_prices": "99", "coupons_per_year": 2}
    query = "&".join(f"{name}={value}" for name, value in case.items())
    page = Visitor(desk.operator).open(f"/calculator/?facility=sbsn&compare=financing&{query}")
    # On the nominal of Rp10bn, and on the first leg of Rp9,637,500,000.
    assert "Fee Rp1,527,777.78 Rp1,472,395.83 -Rp55,381.95" in page


def test_an_upgrade_leaves_alone_a_facility_that_has_one_of_the_codes(db):
    own = Facility.objects.create(code="lending", name="Our own")
    call_command("init")
    call_command("init")
    assert Facility.objects.get(code="lending").name == "Our own"
    assert not any(model.objects.filter(facility=own) for model in (FacilityTerms, Haircut))
    assert Facility.objects.count() == len(defaults.FACILITIES) == 7
