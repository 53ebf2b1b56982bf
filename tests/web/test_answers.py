"""Pages lead with their answer, and their figures and labels are true."""

from decimal import Decimal

import pytest

from deals.queries.exposure import exposures
from deals.reference.models import Bank, Haircut
from tests.sample_desk import BILLION
from tests.web.visitor import Visitor, deal_page


def in_order(page, *words):
    places = [page.text.index(each) for each in words]
    return places == sorted(places)


def test_at_the_break_even_price_a_sale_with_the_price_fall_charge_costs_nothing(desk):
    desk.terms("sbsn", charges_price_fall=True)
    deal = desk.start()
    desk.close()
    (row,) = exposures(on=desk.today)
    # On Rp1bn a point is Rp10m: p − 91.149795082 − (95 − p) = 0, so p = 93.074897541.
    assert row.value.break_even_price == Decimal("93.074898")
    desk.price("IFR0001", "93.074898")
    before = desk.giro()
    desk.act("sell-outright", deal)
    assert desk.giro() - before == Decimal("9.18")  # The price's last place: 2 × 4.59.


# The haircut is 5 points. The first leg and a day's fee come to 90.149795% of the nominal.
@pytest.mark.parametrize(
    ("price", "colour"),
    [("94.99", ""), ("92.51", ""), ("92.5", "amber"), ("90.15", "amber"), ("90.149", "red")],
)
def test_exposure_is_red_only_where_a_sale_falls_short(desk, price, colour):
    desk.start()
    desk.price("IFR0001", price)
    (row,) = exposures(on=desk.today)
    assert "red" * bool(row.shortfall) + "amber" * row.needs_watching == colour


def test_the_deal_list_says_what_its_dates_and_its_fee_total_mean(desk, operator):
    deal = desk.start(tenor="7D")
    page = operator.open("/deals/?since=2010-08-19&until=2010-08-19")
    assert "Those traded between these dates." in page
    assert "Fees for their whole terms" in page
    assert "IFR0001" in page.text.partition(str(deal))[2]


def test_settling_everything_shows_the_total_and_the_giro_after(desk, operator):
    desk.deposit("IFR0001", BILLION)
    desk.deposit("IDR", 5)
    desk.propose(), desk.propose()
    page = operator.open("/day/settle/")
    assert "First legs, to pay: Rp1,802,579,234.98" in page  # Twice 901,289,617.49.
    assert "Rp1,802,579,239.98" in page


def test_days_charged_beyond_the_tenor_name_their_holiday(desk, operator):
    holiday = desk.holiday("2010-08-20")
    holiday.name = "Cuti bersama"
    holiday.save()
    assert "Cuti bersama" in operator.open(desk.propose().get_absolute_url())


def test_ringgit_figures_do_not_wait_for_the_ssi(ccr_desk):
    typed = {"bank": "A", "facility": "ccr-myr", "tenor": "1M", "amount": "1000000"}
    typed |= {"series_1": "FR80", "nominal_1": "4000000000"}
    preview = Visitor(ccr_desk.operator).client.post("/deals/new/preview/", typed).text
    assert ("1,001,579.73" in preview, "Still to fill in" in preview) == (True, True)


def test_a_sold_deal_leads_with_its_outcome_and_shows_the_reprimand(desk, operator):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    page = operator.open(desk.act("sell-outright", deal).get_absolute_url())
    assert in_order(page, "Rp38,502,049.18", "Rp901,289,617.49")
    assert in_order(page, "Rp10,000,000.00", "Rp911,497,950.82")
    assert "eprimand" in page


def test_search_finds_an_amount_a_request_and_an_entry(desk, operator):
    deal = desk.start()
    request = desk.ask_to_deposit("IDR", 100 * BILLION)
    for amount in ("901,289,617.49", "Rp901.497.950,82"):
        assert str(deal) in operator.open(f"/search/?q={amount}")
    assert str(deal) not in operator.open("/search/?q=901,289,617.48")
    assert operator.open(f"/search/?q={str(request).lower()}").url == request.get_absolute_url()
    assert operator.open("/search/?q=a/2").url == "/banks/A/entries/2/"


@pytest.mark.parametrize(("language", "day"), [("en", "20 Aug 2010"), ("id", "20 Agustus 2010")])
def test_a_date_field_follows_the_pages_language(desk, language, day):
    page = Visitor(desk.supervisor, headers={"Accept-Language": language}).open("/day/close/")
    assert page.value("to") == day
    page.send()
    assert str(desk.today) == "2010-08-20"


def test_a_rows_title_reads_as_words(desk):
    row = Haircut.objects.get(facility=desk.facility("sbsn"), kind="sukuk")
    assert str(row) == "SBSN repo: Government sukuk, any life, from 1 Jan 2000"


def test_indonesian_says_bunga_for_a_conventional_repo_only(ccr_desk):
    Bank.objects.update(kind="conventional")
    deal = ccr_desk.propose(("FR0080", BILLION), facility="conventional")
    page = Visitor(ccr_desk.operator, headers={"Accept-Language": "id"}).open(f"/deals/{deal.pk}/")
    assert ("Bunga" in page, "mbalan" in page) == (True, False)


def test_indonesian_gives_a_sukuk_no_coupon_and_the_action_button_its_verb(desk):
    desk.admin.is_operator = True
    desk.admin.save()
    visitor = Visitor(desk.admin, headers={"Accept-Language": "id"})
    page = visitor.open(desk.propose().get_absolute_url())
    assert ("Imbalan berjalan" in page, "upon" in page) == (True, False)
    assert "Jalankan" in visitor.open("/admin/reference/price/")


def test_a_sale_whose_penalty_comes_a_day_later_leads_with_what_the_giro_got(modern_desk):
    desk = modern_desk
    deal = desk.start(("FR0080", BILLION), bank="B", facility="lending")
    desk.close()
    desk.usual_prices()
    before = desk.giro(bank="B")
    desk.act("sell-outright", deal)
    page = Visitor(desk.operator).open(deal.get_absolute_url())
    assert f"with Rp{desk.giro(bank='B') - before:,} to Bank B" in page


def test_a_rebooking_is_listed_with_its_replacement_and_the_difference(desk, supervisor):
    desk.deposit("IFR0001", BILLION)
    new = desk.rebook(desk.start(), ("IFR0001", 2 * BILLION))
    page = supervisor.open("/day/report/")
    # Twice Example 1's accrued of 1,289,617.486… rounds to a sen less than twice its first leg.
    for words in (f"Replaced by: {new}", "+Rp901,289,617.48", "Corrections: 1"):
        assert words in page


def test_only_a_holiday_is_said_to_move_a_deal(desk):
    deal = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.act("second-leg", deal)
    desk.close()
    assert "moved by a holiday" not in deal_page(desk, desk.undo(deal))

    desk.act("second-leg", deal)
    desk.price("IFR0001", "95")
    later = desk.start()
    desk.holiday("2010-08-24")
    assert "due 25 Aug 2010 (moved by a holiday)" in deal_page(desk, later)


def test_an_answer_keeps_the_giro_and_the_arrears_apart(desk):
    desk.run_up_arrears(60_000_000)
    form = Visitor(desk.operator).open("/banks/A/transfer/")
    page = form.send(action="deposit", asset="IDR", amount="65000000")
    assert (
        "Credit Bank A with Rp5.0 million today. The arrears of Bank A fall by Rp60.0 million."
        in page
    )


def test_settling_either_leg_of_a_rollover_names_both(desk):
    old = desk.start()
    desk.drain()
    desk.close()
    desk.price("IFR0001", "95")
    new = desk.propose(rolls_over=old.pk)
    page = Visitor(desk.operator).open(f"/deals/{old.pk}/second-leg/").confirm()
    assert f"The second leg of {old} is settled. The first leg of {new} is settled." in page


@pytest.mark.parametrize("waits", [False, True])
def test_a_sold_deal_is_called_sold_and_whoever_books_it_is_led_to_its_notice(desk, waits):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.settings(approval_threshold=0 if waits else 10**15)
    page = Visitor(desk.operator).open(f"/deals/{deal.pk}/sell-outright/?back=today")
    page = page.confirm(reason="Unpaid.", **page.tick)
    if waits:
        assert "its notice" not in page
        request = Visitor(desk.supervisor).open(page.url)
        page = request.send(decision="approve", **request.tick)
    assert f"Send Bank A its notice of {deal}." in page
    assert f'href="/deals/{deal.pk}/notice.pdf"' in page.main

    page = deal_page(desk, deal).send(verdict="reviewed")
    assert f"{deal} Sold outright" in page
    assert "Cancelled" not in page
