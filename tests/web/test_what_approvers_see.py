"""An approver sees what the decision needs, and every record of a change names that approver."""

import csv
import re
from datetime import date
from decimal import Decimal

from deals.models import Approval
from deals.reference.models import Bank, DeskSettings, FacilityTerms, Haircut, PolicyRate
from tests import table_files
from tests.opening.books import deals_file, lot, stated
from tests.sample_desk import BILLION, allotting
from tests.web.visitor import Visitor, send_prices


def form_of(row, user, page="change"):
    return Visitor(user).open(f"/admin/reference/{row._meta.model_name}/{row.pk}/{page}/")


def last_request(desk):
    return Visitor(desk.supervisor).open(Approval.objects.latest("pk").get_absolute_url())


def kinds_haircut():
    return Haircut.objects.get(facility__code="sbsn", kind="sukuk")


def test_prices_come_with_the_last_ones_and_their_moves(ccr_desk):
    ccr_desk.close()
    send_prices(Visitor(ccr_desk.operator), FR0044="101.5", FR0080="96.85", MYR="3481.2579")
    page = last_request(ccr_desk)
    assert "101.5 101.35 21 Mar 2022 +0.15" in page
    assert "96.85 106.85 21 Mar 2022 Far -10" in page
    assert "3,446.79 21 Mar 2022 +1%" in page
    assert "101.35 21 Mar 2022 +0.15" in page.send(decision="approve", **page.tick)


def test_a_files_own_doubts_reach_the_approver(desk):
    Bank.objects.update(limit=5 * BILLION)
    table_files.load("banks", "code,name,kind,limit\nA,Bank A,sharia,", by=desk.admin)
    assert "erases the stored" in last_request(desk)


def test_opening_deals_come_with_each_rate_series_price_and_haircut(desk):
    terms = {"trade_date": "2010-08-18", "maturity_date": "2010-08-27", "rate": "7.25"}
    pledged = lot("IFR0001", 2 * BILLION).model_copy(
        update={"price": Decimal("94.5"), "haircut": Decimal(4)}
    )
    desk.commit(deals_file(stated("OLD-1", pledged, **terms)))
    assert "7.25% IFR0001 Rp2,000,000,000 Price 94.5% · Haircut 4%" in last_request(desk)


def test_an_allotment_comes_with_its_target_and_tenor_and_warns_above_it(desk):
    desk.terms("sbsn", made_by="either")
    desk.deposit("IFR0001", 2 * BILLION)
    bid = ("A", "IFR0001", 3 * BILLION)
    tender = desk.announce(bid, facility="sbsn", rate="7.5", target=2 * BILLION)
    assert allotting(tender, 2 * BILLION).plan().warnings == []
    desk.commit(allotting(tender, 3 * BILLION))
    page = last_request(desk)
    assert ("7 days" in page, "Target Rp2,000,000,000" in page) == (True, True)
    assert "allots Rp3,000,000,000, which is above the target of Rp2,000,000,000" in page


def test_a_kinds_haircut_says_which_series_it_leaves_out(desk):
    desk.haircut("sbsn", "IFR0001", "4")
    page = form_of(kinds_haircut(), desk.admin).send(date="2010-09-01", haircut="7")
    warning = "IFR0001 keeps its own haircut of 4%, so this leaves it out"
    assert (warning in page, Approval.objects.exists()) == (True, False)
    page.send(**page.tick)
    assert warning in last_request(desk)


def test_mending_a_rows_date_says_that_both_rows_stay(desk):
    row = PolicyRate.objects.create(date=date(2010, 9, 1), rate=7)
    page = form_of(row, desk.admin).send(date="2010-09-10")
    warning = "adds a row from 10 Sep 2010, and “Policy rate, from 1 Sep 2010” stays too"
    assert (warning in page, Approval.objects.exists()) == (True, False)
    page.send(**page.tick)
    assert warning in last_request(desk)


def test_the_trail_its_export_and_the_history_say_who_asked_and_who_approved(desk, supervisor):
    form_of(kinds_haircut(), desk.admin).send(haircut="6")
    request = Approval.objects.get()
    assert "Waiting" in supervisor.open("/audit/?q=haircut")
    desk.approve(request)
    signed = f"admin approved by supervisor · {request}"
    for words in ("haircut", request):
        trail = supervisor.open(f"/audit/?q={words}")
        assert signed in trail
        assert re.search(f"Approval requested {request} Haircut.* Approved supervisor", trail.text)
    sheet = supervisor.download("/audit/?kind=table&q=haircut&export=csv").decode("utf-8-sig")
    row = next(csv.DictReader(sheet.splitlines(keepends=True)))
    assert (row["user"], row["approved_by"], row["request"]) == (
        "admin",
        "supervisor",
        str(request),
    )
    assert f"{signed} Changed Haircut: 5 → 6" in form_of(kinds_haircut(), desk.auditor, "history")


def test_an_imported_price_is_found_by_its_series(desk, supervisor):
    rows = "date,series,price\n2010-08-18,IFR0001,94.75"
    request = desk.approve(table_files.load("prices", rows, by=desk.operator).approval)
    for spelling in ("IFR0001", "ifr1"):
        found = supervisor.open(f"/audit/?q={spelling}")
        assert re.search(
            f"operator approved by supervisor · {request} Imported.*Price: 94.75", found.text
        )


def test_the_history_and_the_auditor_read_values_in_words(desk):
    terms, settings = FacilityTerms.objects.get(facility__code="sbsn"), DeskSettings.load()
    form_of(settings, desk.admin).send(custody="on", approval_threshold="200000000000")
    desk.approve_all()
    history = form_of(settings, desk.auditor, "history")
    assert "100,000,000,000 → 200,000,000,000" in history
    assert "200,000,000,000" in form_of(settings, desk.auditor)
    for page in (history, form_of(settings, desk.auditor), form_of(terms, desk.auditor)):
        assert not re.search(r"True|False|\[|0{7}", page.text), page
    assert "Sukuk" in form_of(terms, desk.auditor).text.title()
