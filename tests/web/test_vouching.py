"""A page books what it showed, once, and says so when its form comes back."""

import re

from deals import desk as actions
from deals.models import Approval, Deal
from deals.queries.agenda import Agenda
from deals.reference.models import Bank
from tests.sample_desk import BILLION, all_records, proposal
from tests.web.visitor import Visitor

DEAL = {"bank": "A", "facility": "sbsn", "tenor": "7D", "series_1": "IFR0001"}
BID = """Bank: Bank A
Tenor: 1 month
Amount: MYR 1,000,000
Rate: 2.5%
Securities: FR0044 6,000,000,000
SSI: SSI
Purpose: LCS"""
REMARK = "The bid's rate is 2.5%; the desk's is 1.86%."


def short_leg(desk):
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    desk.deposit("IFR0001", 5 * BILLION)
    return deal


def test_settling_everything_pays_no_rollover_that_came_after_the_page(desk, operator):
    deal = short_leg(desk)
    page = operator.open("/day/settle/")
    rolled = desk.propose(("IFR0001", 6 * BILLION), rolls_over=deal.pk)
    before = all_records()
    again = page.send()
    assert f"these changed after the page opened: {deal}" in again
    assert all_records() == before
    assert "leg" not in again.form["values"]
    (box,) = re.findall(rf'value="({rolled.pk}-first-leg \w+)"', again.main)
    assert "2 legs are settled" in again.send(leg=box)


def test_nor_one_that_comes_while_the_legs_are_being_settled(desk):
    deal = short_leg(desk)
    shown = Agenda(on=desk.today).due
    desk.propose(("IFR0001", 6 * BILLION), rolls_over=deal.pk)
    before, only = all_records(), {(deal.pk, "second-leg"): False}
    result = actions.settle_everything_due(by=desk.operator, only=only, shown=shown)
    assert [refusal.code for _leg, refusal in result.left] == ["figures_changed"]
    assert all_records() == before


def test_a_form_that_was_booked_says_so_and_books_no_second_loan(desk, operator):
    form = operator.open("/deals/new/")
    confirmation = form.send(**DEAL, nominal_1="400 million")
    assert "Nothing is booked yet." in confirmation
    confirmation.confirm()
    deal, before = Deal.objects.get(), all_records()
    changed = form.send(**DEAL, nominal_1="500 million")
    assert f"This form was booked as {deal}" in changed
    assert f'href="/deals/{deal.pk}/rebook/"' in changed.main
    assert ("Nothing is booked yet." in changed, 'value="confirm"' in changed.main) == (
        False,
        False,
    )
    assert "one form books only once" in changed.confirm()
    assert all_records() == before
    operator.open("/deals/new/").send(**DEAL, nominal_1="500 million").confirm()
    assert Deal.objects.count() == 2


def test_a_form_whose_request_was_taken_back_can_be_changed_and_sent(desk, operator):
    form = operator.open("/banks/A/transfer/")
    request = form.send(amount="200bn").confirm()
    assert f"was sent as request {Approval.objects.get()}" in form.send(amount="300bn")
    request.send(decision="take-back")
    assert "now waits" in form.send(amount="300bn").confirm()


def test_only_its_sender_is_told_what_a_form_booked(desk, operator, supervisor):
    form = operator.open("/banks/A/transfer/")
    form.send(amount="5").confirm()
    url = f"/live/sent/?key={form.value('key')}"
    assert "booked already: Deposit" in operator.client.get(url).text
    assert supervisor.client.get(url).text.strip() == ""


def test_a_bids_remarks_stay_and_reach_the_confirmation_and_the_approver(ccr_desk):
    ccr_desk.settings(approval_threshold=0)
    read = Visitor(ccr_desk.operator).open("/deals/new/").send(step="read-bid", bid=BID)
    assert REMARK in read
    longer = read.send(step="add-security")
    assert (REMARK in longer, "Rate: 2.5%" in longer) == (True, True)
    confirmation = longer.send(step="review")
    assert REMARK in confirmation
    assert REMARK in confirmation.send(step="edit")
    request = confirmation.confirm(**confirmation.tick)
    assert REMARK in Visitor(ccr_desk.supervisor).open(request.url)


def test_a_tick_holds_after_another_tab_changes_the_language(desk, operator):
    desk.deposit("IDR", 5000)
    twin = operator.open("/banks/A/transfer/").send(amount="5000")
    operator.client.post("/language/", {"language": "id"})
    twin.confirm(**twin.tick)
    assert desk.giro() == 10_000
    assert 'lang="id"' in operator.open("/").html


def test_so_does_the_tick_of_a_leg_with_a_warning(desk, operator):
    desk.propose()
    Bank.objects.update(blocked=True)
    page = operator.open("/day/settle/")
    operator.client.post("/language/", {"language": "id"})
    page.send(leg=re.findall(r'name="leg" value="([^"]*)"', page.main))
    assert Approval.objects.get().action == "first-leg"


def test_a_rollover_is_called_one_on_its_form_and_while_it_waits(desk, operator):
    deal = short_leg(desk)
    assert "<h1>Roll over</h1>" in operator.open(f"/deals/{deal.pk}/roll-over/").main
    desk.settings(approval_threshold=0)
    request = desk.commit(proposal(rolls_over=deal.pk))
    assert f"Waiting {deal} · Rollover · Bank A" in operator.open("/")
    assert f"{request}: Rollover" in operator.open(request.get_absolute_url())


def test_fund_writes_its_amount_as_the_reader_would(desk, operator):
    short_leg(desk)
    (url,) = re.findall(r'href="(/banks/A/transfer/[^"]*)"', operator.open("/").main)
    url = url.replace("&amp;", "&")
    assert operator.open(url).value("amount") == "208,333.33"
    operator.client.post("/language/", {"language": "id"})
    assert operator.open(url).value("amount") == "208.333,33"


def test_a_rebooking_that_lacks_funds_offers_to_fund_it(desk, operator):
    deal = desk.start()
    desk.drain()
    page = operator.open(f"/deals/{deal.pk}/rebook/").send(nominal_1="500 million", reason="Typo")
    assert "Deposit what is lacking" in page
    assert "/banks/A/transfer/?asset=IDR&amp;amount=450644808.7" in page.main  # Half of Example 1.
