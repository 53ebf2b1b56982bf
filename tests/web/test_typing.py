"""What a form makes of a typed amount, and what it offers so that less need be typed."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from deals.models import Approval, Deal
from deals.reference.models import Bank, FxRate
from tests.sample_desk import BILLION, all_records, ringgit
from tests.web.visitor import Visitor

RINGGIT = {"bank": "A", "facility": "ccr-myr", "tenor": "1M", "ssi": "SSI", "purpose": "LCS"}
LOT = {"series_1": "FR80", "nominal_1": "6bn"}
ADJUSTMENT = {"purpose": "compensation", "reason": "Late."}


@pytest.mark.parametrize(
    ("url", "typed", "unit"),
    [
        ("/banks/A/transfer/", {"asset": "IDR", "amount": "MYR 1,500,000"}, "rupiah"),
        ("/banks/A/transfer/", {"asset": "MYR", "amount": "Rp1,5 juta"}, "ringgit"),
        ("/banks/A/transfer/", {"asset": "FR0080", "amount": "RM5 juta"}, "rupiah"),
        ("/banks/A/adjust/", ADJUSTMENT | {"asset": "MYR", "amount": "IDR 500"}, "ringgit"),
        ("/deals/new/", RINGGIT | LOT | {"amount": "Rp1,000,000"}, "ringgit"),
        ("/deals/new/", RINGGIT | LOT | {"amount": "1 juta", "nominal_1": "MYR 6bn"}, "rupiah"),
    ],
)
def test_a_sign_of_another_currency_is_refused(ccr_desk, url, typed, unit):
    before = all_records()
    page = Visitor(ccr_desk.operator).open(url).confirm(**typed)
    assert f"is in another currency. This box takes {unit}." in page
    assert all_records() == before


def test_the_sign_of_the_chosen_currency_is_honoured(ccr_desk):
    form = Visitor(ccr_desk.operator).open("/banks/A/transfer/")
    form.send(asset="MYR", amount="RM 1,5 juta").confirm()
    assert (ccr_desk.giro("MYR"), ccr_desk.giro("IDR")) == (1_500_000, 0)


def test_the_tables_take_words_and_signs_too(ccr_desk):
    admin = Visitor(ccr_desk.admin)
    bank = admin.open(f"/admin/reference/bank/{ccr_desk.bank.pk}/change/")
    assert "another currency" in bank.send(limit="MYR 5 miliar")
    bank.send(limit="Rp1,5 triliun")
    ccr_desk.approve_all()
    assert Bank.objects.get().limit == 1500 * BILLION
    rate = admin.open(f"/admin/reference/fxrate/{FxRate.objects.get().pk}/change/")
    rate.send(selling_rate="Rp3.446,80")
    ccr_desk.approve_all()
    assert FxRate.objects.get().selling_rate == Decimal("3446.80")


def test_a_bank_is_offered_its_last_facility_or_else_the_newest(modern_desk):
    def offered(bank):
        return Visitor(modern_desk.operator).open(f"/deals/new/?bank={bank}").value("facility")

    assert offered("A") == "financing"  # Of 2025, where the SBSN repo is of 2010.
    modern_desk.propose(("PBS034", BILLION), facility="sbsn")
    assert (offered("A"), offered("B")) == ("sbsn", "lending")
    mistake = modern_desk.propose(("PBS034", BILLION), facility="financing")
    assert offered("A") == "financing"
    modern_desk.void(mistake)
    assert offered("A") == "sbsn"


@pytest.mark.parametrize(("recalled", "facility"), [(2, "sbsn"), (1, "financing")])
def test_only_a_banks_latest_deals_are_recalled(modern_desk, monkeypatch, recalled, facility):
    monkeypatch.setattr("deals.web.forms.proposal.DEALS_RECALLED", recalled)
    modern_desk.propose(("PBS034", BILLION), facility="sbsn")
    modern_desk.void(modern_desk.propose(("PBS034", BILLION), facility="financing"))
    assert Visitor(modern_desk.operator).open("/deals/new/?bank=A").value("facility") == facility


def suggested(desk):
    form = Visitor(desk.operator).open("/deals/new/")
    page = form.send(step="suggest", amount="1 million", **RINGGIT)
    return page.value("series_1"), page.value("nominal_1"), "mean to go on" in page.send()


def test_a_suggestion_above_par_has_the_required_nominal(ccr_desk):
    # At 106.85 − 5, Rp3,385m would cover the required Rp3,447m, but be warned of.
    ccr_desk.haircut("ccr-myr", "FR0080", "5")
    assert suggested(ccr_desk) == ("FR0080", "3,447,000,000", False)


def test_a_suggestion_passes_over_a_price_that_is_in_doubt(ccr_desk):
    ccr_desk.close()
    ccr_desk.fx("3446.79")
    ccr_desk.price("FR0080", "126.85")
    ccr_desk.price("FR0044", "101.35")
    assert suggested(ccr_desk) == ("FR0044", "3,578,000,000", False)  # 3,447m / 96.35%


def test_a_suggestion_keeps_to_the_facilitys_steps(ccr_desk):
    ccr_desk.terms("ccr-myr", nominal_step=Decimal(100_000_000))
    assert suggested(ccr_desk) == ("FR0080", "3,500,000,000", False)  # 3,447m / 99.35% is 3,470m.


def test_a_rebooking_shows_old_beside_new_and_notes_the_past_fee(desk, operator, supervisor):
    desk.deposit("IFR0001", 9 * BILLION)
    deal = desk.start(("IFR0001", 10 * BILLION), tenor="14D")
    rebook = f"/deals/{deal.pk}/rebook/"
    on_its_day = operator.open(rebook).send(nominal_1="6bn", reason="Less.")
    assert "IFR0001 Rp10,000,000,000 Rp6,000,000,000 -Rp4,000,000,000" in on_its_day
    assert "rewrites" not in on_its_day
    desk.close("2010-08-31")
    review = operator.open(rebook).send(nominal_1="6bn", reason="Less.")
    # 7.5% for 14 of 360 days in all, of which 12 have run.
    fee = "Fee Rp29,166,666.67 Rp17,500,000.00 -Rp11,666,666.67"
    assert fee in review
    assert "from Rp25,000,000.00 to Rp15,000,000.00, a change of -Rp10,000,000.00" in review
    assert "rewrites" not in operator.open(rebook).send(label="Only a name", reason="Name.")
    assert fee in supervisor.open(review.confirm().url)


def test_a_rebooking_that_swaps_collateral_warns_of_both_coupons(desk, operator):
    desk.security("PBS001", "sukuk", "6", "2020-08-23")
    desk.security("PBS002", "sukuk", "8", "2020-08-24")
    for series in ("PBS001", "PBS002"):
        desk.price(series, "100")
        desk.deposit(series, BILLION)
    desk.deposit("IDR", BILLION)
    deal = desk.start(("PBS001", BILLION), tenor="14D")
    desk.close("2010-08-25")
    review = operator.open(f"/deals/{deal.pk}/rebook/").send(series_1="PBS002", reason="Swap.")
    assert "Of what PBS001 paid the bank, Rp30,000,000.00 is taken back" in review
    assert "Of what PBS002 has paid, Rp40,000,000.00 now goes to the bank" in review
    assert "Coupons in the term Rp30,000,000.00 Rp40,000,000.00 +Rp10,000,000.00" in review


def test_a_rollover_keeps_its_link_whatever_is_sent(ccr_desk):
    deal = ccr_desk.start(("FR0080", 4 * BILLION), **ringgit(1_000_000))
    ccr_desk.close("2022-04-21")
    ccr_desk.fx("3446.79")
    ccr_desk.price("FR0080", "106.85")
    form = Visitor(ccr_desk.operator).open(f"/deals/{deal.pk}/roll-over/")
    assert form.send(rolls_over=None).confirm(rolls_over=None).response.status_code == 200
    assert Deal.objects.latest("pk").rolled_from == deal


class TestAllotting:
    @pytest.fixture
    def page(self, modern_desk):
        bids = [("B", "FR0080", 6 * BILLION, "5.6"), ("B", "SRBI1", 10 * BILLION, "5.5")]
        tender = modern_desk.announce(*bids)
        return Visitor(modern_desk.operator).open(f"/tenders/{tender.pk}/allot/")

    def test_the_box_is_sent_though_the_figures_lag_behind(self, page):
        page.send(amount="8bn", stop_out="5.6")
        assert Decimal(Approval.objects.get().instruction["amount"]) == 8 * BILLION

    def test_showing_asks_for_nothing(self, page):
        assert page.send(step="show", stop_out="5.6").value("amount") == "6,000,000,000"
        assert not Approval.objects.exists()

    def test_figures_that_changed_since_they_were_shown_are_refused(self, modern_desk, page):
        modern_desk.price("FR0080", "107")
        assert "changed after you saw them" in page.send()
        assert not Approval.objects.exists()


def test_a_files_bids_are_kept_on_change_it(modern_desk):
    tender = modern_desk.announce()
    rows = b"bank;series;nominal;rate\nBank B;FR80;6.000.000.000;5,25\nB;SRBI1;1.000.000.000;5,5"
    form = Visitor(modern_desk.operator).open(f"/tenders/{tender.pk}/bids/")
    back = form.send(file=SimpleUploadedFile("bids.csv", rows)).send(step="edit")
    review = back.send(file=None)
    review.confirm(**review.tick)
    assert [(x.security.series, x.nominal, x.rate) for x in tender.bids.all()] == [
        ("FR0080", 6 * BILLION, Decimal("5.25")),
        ("SRBI1", BILLION, Decimal("5.5")),
    ]
