from io import BytesIO

import pytest
from pypdf import PdfReader

from deals.models import Approval, Deal
from tests.sample_desk import BILLION, resale, ringgit
from tests.web.visitor import Visitor, deal_page


def approved(desk):
    return desk.approve(Approval.objects.get(status="waiting")).event


def pdf_text(visitor, url):
    pages = PdfReader(BytesIO(visitor.download(url))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_a_first_leg_is_voided_in_two_steps_and_shows_everywhere(desk, operator, supervisor):
    deal = desk.start()
    url = deal.get_absolute_url()
    assert f"{url}void/" in operator.open(f"{url}correct/").main
    page = operator.open(f"{url}void/")
    assert "Debit Bank A with Rp901.3 million today." in page
    assert "This field is required" in page.confirm()
    assert "now waits for a supervisor" in page.confirm(reason="It was Bank B's.")
    event = approved(desk)

    history = operator.open(url)
    assert "Void since 19 Aug 2010" in history
    assert history.text.count("Taken back on 19 Aug 2010") == 2
    reversal, taken_back = "Reversal of A/3 (First leg)", "Takes back: Proposal, 19 Aug 2010"
    assert reversal in operator.open("/banks/A/statement/")
    assert reversal in pdf_text(operator, "/banks/A/statement/?export=pdf")
    camt = operator.download("/banks/A/statement/?export=camt").decode()
    assert "<RvslInd>true</RvslInd>" in camt
    assert "<Tp>REVERSES</Tp><Ref>A/3</Ref>" in camt
    assert taken_back in operator.open("/day/report/")
    assert "It was Bank B's." in pdf_text(operator, "/day/report/?export=pdf")
    assert "Reverses: A/3" in supervisor.open("/audit/?kind=correction")
    assert "VOID since 19 Aug 2010" in pdf_text(operator, f"{url}confirmation.pdf")
    notice = pdf_text(operator, f"/corrections/{event.pk}/notice.pdf")
    for words in (f"Deal {deal} was booked in error", "Rp901,289,617.49 is taken", reversal):
        assert words in notice


def test_the_rebooking_form_opens_on_the_deal_and_keeps_what_is_typed(ccr_desk):
    desk, operator = ccr_desk, Visitor(ccr_desk.operator)
    deal = desk.propose(("FR0080", 2 * BILLION), **ringgit(100_000))
    page = operator.open(f"/deals/{deal.pk}/rebook/")
    assert (page.value("nominal_1"), page.value("ssi")) == ("2,000,000,000", "SSI")
    page = page.send(amount="1.000.000", reason="A nought was dropped.", step="review")
    assert "Add securities worth" in page
    page = page.send(step="add-security").send(
        series_2="FR44", nominal_2="2000000000", step="review"
    )
    assert f"Replaces {deal}" in page
    assert page.send(step="edit").value("series_2") == "FR44"
    page.confirm()
    new = approved(desk).deal
    assert (new.first_leg, new.nominal) == (1_000_000, 4 * BILLION)
    assert f"{new} replaces it" in operator.open(deal.get_absolute_url())
    assert f"Deal {new} replaces it" in pdf_text(operator, f"/deals/{deal.pk}/notice.pdf")


@pytest.mark.parametrize(("purpose", "giro"), [("fee-refund", 150), ("fee-charge", 50)])
def test_an_adjustment_needs_no_minus_sign(desk, operator, purpose, giro):
    desk.deposit("IDR", 100)
    deal = desk.propose()
    page = operator.open(f"/banks/A/adjust/?deal={deal}")
    assert "such as R000012" in page.send(deal="the last", amount="50", reason="x", step="review")
    review = page.send(purpose=purpose, amount="50", reason="Agreed.", step="review")
    review.confirm(**review.tick)
    assert (approved(desk).deal, desk.giro()) == (deal, giro)
    assert "Agreed." in operator.open("/banks/A/")


def test_a_banks_page_offers_to_lift_what_stands(desk, operator):
    desk.settings(failures_to_suspend=1)
    desk.act("fail-first-leg", desk.propose())
    url = f"/banks/A/suspensions/{desk.bank.suspensions.get().pk}/lift/"
    assert url in operator.open("/banks/A/correct/").main
    operator.open(url).confirm(reason="The fault was ours.")
    notice = pdf_text(operator, f"/corrections/{approved(desk).pk}/notice.pdf")
    assert "Suspension ended 20 Aug 2010 – 26 Aug 2010" in notice
    assert url not in operator.open("/banks/A/correct/").main
    assert "no such sanction" in operator.open(url)


def test_a_refused_correction_leads_to_the_deposit_that_it_needs(desk, operator):
    deal = desk.start()
    desk.drain()
    assert "asset=IDR&amp;amount=901289617.49" in operator.open(f"/deals/{deal.pk}/void/").main


def test_an_early_end_undone_on_the_day_due_can_be_made_again_or_not(desk, operator):
    deal = desk.act("sell-outright", desk.start(), early=True)
    desk.close()
    desk.price("IFR0001", "95")
    desk.undo(deal)
    url = f"/deals/{deal.pk}/sell-outright/"
    assert f"{url}?early" in operator.open(deal.get_absolute_url()).main
    assert "reprimand" in operator.open(url)
    again = operator.open(f"{url}?early")
    again.confirm(reason="As agreed.", **again.tick)
    desk.approve_all()
    assert Deal.objects.get().ending == "sold_early"


def test_a_resale_is_among_a_deals_mistakes(desk, operator):
    deal = desk.act("sell-outright", desk.start(), early=True)
    assert "The resale" not in operator.open(f"/deals/{deal.pk}/correct/")
    desk.commit(resale(deal, 1_000_000, 95))
    assert "The resale of 19 Aug 2010 is wrong" in operator.open(f"/deals/{deal.pk}/correct/")


def test_a_voided_rollover_shows_the_net_that_the_giro_got(desk):
    old = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.price("IFR0001", "95")
    new = desk.propose(("IFR0001", BILLION // 2), rolls_over=old.pk, settle_first_leg=True)
    page = deal_page(desk, desk.void(new))
    # It gets back the annex's second leg of 901,497,950.82, and returns half of 901,612,021.86.
    assert "Giro Net of the correction +Rp450,691,939.89" in page
    assert "Net of the rollover" not in page
    assert "Series IFR0001 Nominal Rp500,000,000" in page
