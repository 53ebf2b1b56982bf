"""A page or a transition makes as many queries on a busy desk as on a quiet one."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from deals import desk as actions
from deals.models import Approval, Deal, Verdict
from deals.reference.models import Bank
from tests.sample_desk import BILLION, proposal, transfer, transition
from tests.web.visitor import Visitor

PAGES = [
    *("/", "/deals/", "/deals/?period=all", "/search/?q=bank", "/search/?q=PBS", "/banks/"),
    *("/banks/A/", "/banks/A/statement/", "/approvals/", "/day/report/", "/day/close/"),
    *("/day/settle/", "/exposure/", "/charts/", "/audit/", "/journal/", "/trial-balance/"),
    *("/deals/new/?bank=A", "/calculator/", "/banks/A/transfer/", "/banks/A/entries/1/"),
    *("/admin/reference/price/day/", "/reports/outlook/", "/exposure/?price_move=-5"),
    "/admin/reference/price/",
]


def add_business(desk, rounds):
    """Each round: a bank, a series, and for two banks a deal in each state and a request."""
    for number in rounds:
        code, series = f"B{number}", f"PBS{number:03d}"
        Bank.objects.create(code=code, name=f"Bank {code}", kind="sharia")
        desk.security(series, "sukuk", "6", "2018-02-15")
        desk.price(series, "100")
        for bank in ("A", code):
            lot = (series, BILLION)
            desk.deposit(series, 4 * BILLION, bank=bank)
            desk.deposit("IDR", BILLION, bank=bank)
            desk.propose(lot, bank=bank, label="In a bank")
            desk.start(lot, bank=bank)
            failed = desk.act("fail-first-leg", desk.propose(lot, bank=bank))
            actions.commit(actions.Reviewing(failed, Verdict.REVIEWED), by=desk.supervisor)
            desk.deposit("IDR", 100 * BILLION, bank=bank)


def queries(do):
    with CaptureQueriesContext(connection) as made:
        do()
    return len(made)


def test_pages(desk, monkeypatch):
    monkeypatch.setattr("deals.web.access.RENEW_SESSION_SECONDS", 3600)
    visitor = Visitor(desk.user("all", is_operator=True, is_supervisor=True, is_staff=True))
    add_business(desk, [1, 2])
    pages = [
        *PAGES,
        Deal.objects.first().get_absolute_url(),
        Approval.objects.first().get_absolute_url(),
    ]
    visitor.open("/")
    quiet = {url: queries(lambda url=url: visitor.open(url)) for url in pages}
    add_business(desk, range(3, 7))
    assert {url: queries(lambda url=url: visitor.open(url)) for url in pages} == quiet


def test_transitions(desk):
    desk.settings(failures_to_suspend=100)
    desk.deposit("IFR0001", 20 * BILLION)

    def counts():
        made = [queries(lambda: desk.commit(transfer("IDR", BILLION)))]
        for moves in (
            ["withdraw"],
            ["fail-first-leg"],
            ["first-leg", "second-leg"],
            ["first-leg", "sell-outright"],
        ):
            made.append(queries(lambda: desk.commit(proposal())))
            deal = Deal.objects.last()
            for move in moves:
                instruction = transition(move, deal, early=True)
                made.append(queries(lambda each=instruction: desk.commit(each)))
        return made

    counts()  # An account is opened on its first use.
    quiet = counts()
    add_business(desk, range(1, 4))
    assert counts() == quiet


def test_a_deals_page_takes_no_more_queries_for_more_rebookings(desk):
    def queries():
        visitor.open(deal.get_absolute_url())
        with CaptureQueriesContext(connection) as made:
            visitor.open(deal.get_absolute_url())
        return len(made)

    visitor = Visitor(desk.operator)
    deal = desk.commit(proposal(settle_first_leg=True)).deal
    deal = desk.rebook(deal, label="1")
    after_one = queries()
    for number in range(2, 14):
        deal = desk.rebook(deal, label=str(number))
    assert queries() <= after_one
