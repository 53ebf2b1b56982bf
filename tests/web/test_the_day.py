from decimal import Decimal

from deals.models import Approval, Deal
from deals.reference.models import Bank, Price
from tests.sample_desk import BILLION, all_records
from tests.web.visitor import Visitor


def due_and_unfunded(desk):
    """Example 1 on its maturity date: the giro lacks the fee, Rp208,333.33."""
    deal = desk.start()
    desk.close()
    desk.price("IFR0001", "95")
    return deal


def test_today_says_what_is_blocked_and_by_how_much(desk, operator):
    deal = due_and_unfunded(desk)
    assert "Fund it with Rp208,333.33" in operator.open("/")
    refusal = operator.open(f"/deals/{deal.pk}/second-leg/")
    assert "Fund the giro with Rp208,333.33, or sell the securities outright" in refusal
    assert 'value="confirm"' not in refusal.html
    funding = operator.open("/banks/A/transfer/?asset=IDR&amount=208333.33&back=today")
    today = funding.send().confirm()
    assert (today.url, "Ready" in today) == ("/", True)


def test_settling_everything_lets_a_first_leg_fund_a_second(desk, operator):
    due_and_unfunded(desk)
    desk.deposit("IFR0001", BILLION)
    desk.propose()
    page = operator.open("/day/settle/")
    assert "Once today's first legs settle" in page
    assert "2 legs are settled" in page.send()


def test_settling_everything_lists_what_is_left_and_leaves_what_was_not_seen(desk, operator):
    deal = due_and_unfunded(desk)
    page = operator.open("/day/settle/")
    desk.deposit("IFR0001", BILLION)
    unseen = desk.propose()
    assert f"{deal}: Bank A's rupiah giro holds Rp901,289,617.49" in page.send()
    assert Deal.objects.get(pk=unseen.pk).state == "proposed"


def test_a_sale_needs_a_reason_and_notes_the_reprimand(desk, operator):
    page = operator.open(f"/deals/{due_and_unfunded(desk).pk}/sell-outright/")
    assert "written reprimand" in page
    assert "This field is required" in page.confirm()
    sold = page.confirm(reason="Not paid")
    assert "Giro Outright sale +Rp38,502,049.18" in sold
    assert operator.download(f"{sold.url}notice.pdf").startswith(b"%PDF")


def test_a_deal_offers_only_what_is_allowed_now(desk, operator, supervisor):
    deal = desk.propose(tenor="7D")
    offers = ["Settle the first leg", "Withdraw the proposal", "Repay early", "Sell outright early"]

    def offered(visitor):
        return [offer for offer in offers if offer in visitor.open(deal.get_absolute_url())]

    assert (offered(operator), offered(supervisor)) == (offers[:2], [])
    desk.act("first-leg", deal)
    assert offered(operator) == offers[2:]
    desk.deposit("IDR", BILLION)
    assert "ends the deal before it matures" in operator.open(f"/deals/{deal.pk}/second-leg/")


def test_a_stale_tab_is_refused_and_the_closed_day_stays_as_it_was(desk, operator):
    stale = operator.open("/banks/A/transfer/").send(amount="100")
    desk.close()
    before = all_records()
    assert "business date changed" in stale.confirm()
    assert all_records() == before


def test_the_close_links_to_what_blocks_it_and_refuses(desk, supervisor):
    deal = desk.propose()
    desk.settings(approval_threshold=0)
    approval = desk.ask_to_deposit("IDR", 1)
    page = supervisor.open("/day/close/")
    assert f'href="{deal.get_absolute_url()}"' in page.main
    assert f'href="{approval.get_absolute_url()}"' in page.main
    assert "Legs are still due today" in page.send()


def test_a_close_sent_twice_or_from_two_tabs_closes_one_day(desk, supervisor):
    one, other = supervisor.open("/day/close/"), supervisor.open("/day/close/")
    assert [one.send().url for _ in range(2)] == ["/day/report/?date=2010-08-19"] * 2
    assert "19 Aug 2010 is already closed" in other.send(to="2010-08-23")
    assert str(desk.today) == "2010-08-20"


def test_a_reversal_waits_for_another_supervisor_and_happens_once(desk, supervisor):
    both = Visitor(desk.user("both", is_operator=True, is_supervisor=True, is_superuser=True))
    desk.deposit("IDR", 100)
    entry = desk.bank.entries.latest("pk").get_absolute_url()
    request = both.open(f"{entry}reverse/").confirm(reason="Typed twice")
    assert "someone else must decide" in request.send(decision="approve")
    assert desk.giro() == 100
    queue = supervisor.open(request.url)
    assert "This field is required" in queue.send(decision="reject")
    assert ["approved and booked" in queue.send(decision="approve") for _ in "12"] == [True] * 2
    assert desk.giro() == 0
    assert "A/2 was already reversed by A/3" in both.open(f"{entry}reverse/")


def test_a_request_whose_figures_changed_can_only_be_rejected_or_taken_back(desk, operator):
    deal = due_and_unfunded(desk)
    desk.settings(approval_threshold=0)
    sale = operator.open(f"/deals/{deal.pk}/sell-outright/")
    request = sale.confirm(reason="Not paid", **sale.tick)
    Price.objects.update(price=Decimal(85))
    page = Visitor(desk.supervisor).open(request.url)
    assert "figures have changed" in page
    assert "Rp38,502,049.18" in page
    assert "Approve and book" not in page
    request.send(decision="take-back")
    assert Approval.objects.get().status == "taken_back"


def test_today_lists_what_an_empty_desk_lacks(desk, operator):
    page = operator.open("/")
    assert "no MYR selling rate for today" in page
    assert "Ringgit repo has no announced rate" in page
    assert "no prices for today" not in page
    Bank.objects.update(accd=False)
    desk.close()
    page = operator.open("/")
    assert ("no prices for today" in page, "MYR" in page) == (True, False)
