"""A closed period's pages, exports, PDFs and API replies stand, whatever is done afterwards."""

import re
from datetime import date
from decimal import Decimal as D  # noqa: N817
from io import BytesIO
from zipfile import ZipFile

import pytest
from django.core.management import CommandError, call_command
from django.utils import translation

from deals.ledger.closed_tables import TablesAtClose
from deals.models import Event, Suspension
from deals.queries.verification import verify
from deals.queries.wording import Wording
from deals.reference import models as tables
from deals.reference.models import Bank, DeskSettings, Facility, FacilityTerms, Security
from deals.reports.income import income
from deals.reports.month import Month
from deals.reports.outstanding import outstanding
from tests.api.caller import Caller
from tests.management.test_verify import tamper
from tests.reports.test_month_end import text_of
from tests.sample_desk import BILLION, SampleDesk, adjustment, lift, ringgit
from tests.web.visitor import Visitor

MARCH = "since=2026-03-01&until=2026-03-31"
PAGES = {
    "/reports/?month=2026-03": ("pdf", "zip"),
    **{f"/reports/income/?{MARCH}&by={by}": ("csv", "pdf") for by in ("facility", "bank", "deal")},
    f"/reports/income/?{MARCH}&bank=B&facility=term-repo": ("csv", "pdf"),
    "/reports/outstanding/?date=2026-03-31": ("csv", "pdf"),
    "/reports/portfolio/?date=2026-03-31": ("csv",),
    f"/reports/general-ledger/?{MARCH}": ("csv",),
    "/day/report/?date=2026-03-30": ("pdf",),
    "/day/report/?date=2026-03-31": ("pdf",),
    "/trial-balance/?date=2026-03-31": ("csv",),
    f"/banks/B/statement/?{MARCH}": ("csv", "pdf", "camt"),
}
PERIOD = "start_date=2026-03-01&end_date=2026-03-31"
API = [
    f"/reports/income?{PERIOD}",
    f"/reports/income?{PERIOD}&by=bank",
    "/reports/outstanding?date=2026-03-31",
    "/portfolio?date=2026-03-31",
    f"/reports/general-ledger.csv?{PERIOD}",
    "/reports/month-end.pdf?date=2026-03-31",
    f"/banks/B/statement?{PERIOD}",
    f"/banks/B/statement.xml?{PERIOD}",
    f"/banks/B/statement.pdf?{PERIOD}",
]


def readable(content):
    """What a file says, without the time when it was made."""
    if content.startswith(b"PK"):
        with ZipFile(BytesIO(content)) as archive:
            return [(name, readable(archive.read(name))) for name in archive.namelist()]
    if content.startswith(b"%PDF"):
        return re.sub(r"Made on .*?\d\d:\d\d\S*", "", text_of(content))
    return re.sub(r"<GrpHdr>.*</GrpHdr>", "", content.decode())


def everything_about_march(desk):
    visitor, api, found = Visitor(desk.supervisor), Caller(desk.supervisor), {}
    for url, forms in PAGES.items():
        # The filters offer today's banks and facilities, and are no part of the report.
        found[url] = re.sub(r"<form.*?</form>", "", visitor.open(url).main, flags=re.DOTALL)
        found |= {(url, x): readable(visitor.download(f"{url}&export={x}")) for x in forms}
    tender = f"/tenders/{desk.tender.pk}"
    for url in [*API, f"{tender}/announcement.pdf", f"{tender}/result.pdf"]:
        reply = api.client.get(f"/api/v1{url}")
        assert reply.status_code == 200, url
        found[url] = readable(reply.getvalue())
    return found


def edit(row, **changes):
    for name, value in changes.items():
        setattr(row, name, value)
    row.save()


def edit_every_table(desk):
    for bank in Bank.objects.all():
        other_kind = "conventional" if bank.kind == "sharia" else "sharia"
        edit(bank, name=f"{9 - bank.pk % 10} renamed", kind=other_kind)
    for facility in Facility.objects.all():
        edit(facility, name=f"Renamed {facility.code}")
    for terms in FacilityTerms.objects.all():
        other = "conventional" if terms.open_to == "sharia" else "sharia"
        edit(terms, open_to=other, least_nominal=7 * BILLION)
        edit(terms, id=None, date=date(2026, 3, 15))
    for security in Security.objects.all():
        edit(security, maturity_date=date(2026, 3, 20), kind="sukuk")
    edit(DeskSettings.load(), name="Another desk")
    edit(tables.PolicyRate.objects.get(), rate=D(9))
    edit(tables.FacilityRate.objects.get(), rate=D(9))
    edit(tables.Haircut.objects.first(), haircut=D(40))
    for price in tables.Price.objects.all():
        edit(price, price=D(50))
    desk.fx("4000")
    desk.holiday("2026-03-31")
    Bank.objects.get(code="IDLE").delete()
    Facility.objects.get(code="idle").delete()
    Bank.objects.create(code="0", name="A newcomer", kind="sharia")
    Facility.objects.create(code="new", name="A new facility")
    desk.security("FR0099", "bond", "6", "2040-06-15")


def test_march_stands_after_every_table_is_edited_and_its_deals_are_corrected(db):
    desk = SampleDesk.for_current_rules(date(2026, 3, 30))
    desk.settings(failures_to_suspend=1)
    Bank.objects.create(code="IDLE", name="An idle bank", kind="sharia")
    Facility.objects.create(code="idle", name="An idle facility")
    lot, weekly = ("FR0080", 10 * BILLION), {"bank": "B", "facility": "term-repo", "tenor": "7D"}
    desk.tender = desk.announce(("B", *lot), rate=D("5.5"))
    won = desk.act("first-leg", *desk.allot(desk.tender, 10 * BILLION))
    desk.rebook(mistaken := desk.start(lot, **weekly), ("FR0080", 5 * BILLION))
    sold = desk.start(("PBS034", 10 * BILLION), facility="financing")
    desk.correct(adjustment("compensation", 1000, bank="B"))
    desk.close()
    desk.usual_prices()
    desk.act("sell-outright", sold)
    desk.close()
    before = everything_about_march(desk)
    assert "Suspension" in before["/reports/?month=2026-03"]

    desk.usual_prices()
    desk.deposit("IDR", 50 * BILLION)
    desk.correct(lift(Suspension.objects.get()))
    desk.undo(sold)
    desk.act("second-leg", sold)
    desk.void(won)
    desk.rebook(mistaken.replacement, ("FR0080", 2 * BILLION))
    desk.correct(adjustment("fee", 5, bank="B"))
    edit_every_table(desk)
    after = everything_about_march(desk)
    for key in before:
        assert after[key] == before[key], key
    assert "Renamed term-repo" in Visitor(desk.supervisor).open("/reports/")


def test_a_row_that_had_no_history_by_the_close_is_read_as_first_stored(desk):
    day = desk.today
    (unrecorded,) = Bank.objects.bulk_create([Bank(code="B", name="No history", kind="sharia")])
    desk.close()
    later = Bank.objects.create(code="C", name="As first stored", kind="sharia")
    edit(later, name="Renamed")
    banks = TablesAtClose(day).banks
    assert [bank.name for bank in banks.values()] == ["Bank A"]
    assert (banks[later.pk].name, banks[unrecorded.pk].name) == ("As first stored", "No history")


def test_a_deal_keeps_the_sharia_words_of_its_trade_date(desk):
    deal = desk.start(tenor="7D")
    desk.close()
    with translation.override("id"):
        sharia, conventional = Wording(facility="sbsn").fee, Wording(facility="conventional").fee
        for terms in FacilityTerms.objects.filter(facility=deal.facility):
            edit(terms, open_to="conventional")
        assert Wording(deal_number=deal.pk).fee == sharia != conventional
        assert Wording(facility="sbsn").fee == conventional


@pytest.fixture
def june(db):
    """Rp50bn is sold on 24 June, a day before its coupon, then undone and sold again."""
    desk = SampleDesk(date(2026, 6, 23))
    tables.PolicyRate.objects.create(date=date(2026, 1, 1), rate=D("4.75"))
    desk.security("PBS099", "sukuk", "6", "2037-06-25")
    desk.price("PBS099", "100")
    desk.deposit("PBS099", 50 * BILLION)
    desk.deposit("IDR", 10 * BILLION)
    desk.deal = desk.start(("PBS099", 50 * BILLION))
    desk.close()
    desk.price("PBS099", "100")
    desk.act("sell-outright", desk.deal)
    desk.close("2026-06-26")
    desk.undo(desk.deal)
    desk.act("sell-outright", desk.deal)
    desk.close("2026-07-01")
    return desk


def test_june_stands_although_a_coupon_was_stored_with_a_stale_state(june):
    coupon = Event.objects.filter(action="desk-coupon").last()
    tamper(f"UPDATE deals_event SET state = 'first_leg', ending = '' WHERE id = {coupon.pk}")
    june.undo(june.deal)
    june.act("second-leg", june.deal)
    month = Month(date(2026, 6, 1))
    assert (month.outstanding.rows, month.agrees) == ([], True)
    # The fee is one day's: Rp50bn × (4.75% + 1%) / 360.
    assert [x.figures.fee_earned for x in month.income.by("total")] == [D("7986111.11")]
    assert verify().lasting == []


def test_a_deal_was_out_however_much_later_it_ended_as_of_an_earlier_day(ccr_desk):
    desk = ccr_desk
    deal = desk.start(("FR0044", 4 * BILLION), **ringgit(1_000_000))
    desk.close("2022-04-22")
    desk.deposit("MYR", 10_000)
    desk.act("second-leg", deal)
    for ordinal in range(date(2022, 4, 25).toordinal(), date(2022, 6, 6).toordinal()):
        desk.holiday(date.fromordinal(ordinal).isoformat(), "kuala-lumpur")
    desk.close()
    desk.undo(deal)
    desk.close("2022-06-06")
    april = {"start_date": date(2022, 4, 1), "end_date": date(2022, 4, 30)}
    before = income(**april).by("deal")
    assert desk.act("second-leg", deal).end_date == date(2022, 4, 22)
    assert [row.deal.pk for row in outstanding(on=april["end_date"]).rows] == [deal.pk]
    assert (income(**april).by("deal"), verify().lasting) == (before, [])


def test_verify_names_each_closed_month_that_disagrees_with_the_ledger(desk):
    deal = desk.start(tenor="7D")
    desk.close("2010-08-26")
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", deal)
    desk.close("2010-11-01")
    assert verify().lasting == []
    # The repayment's step now bears a day in October, and its entry still one in August.
    tamper("UPDATE deals_event SET date = '2010-10-05' WHERE action = 'second-leg'")
    assert verify().lasting == [
        f"The closed month 2010-{month} disagrees with the ledger: "
        "receivable IDR is 0.00, but its deals make 901289617.49; "
        "under-repo IDR is 0.00, but its deals make 1000000000.00."
        for month in ("08", "09")
    ]


def test_verify_names_the_month_whose_page_says_that_it_disagrees(desk):
    desk.close("2010-08-31")
    desk.price("IFR0001", "95")
    deal = desk.start()
    desk.close()
    desk.deposit("IDR", BILLION)
    desk.act("second-leg", deal)
    tamper("UPDATE deals_deal SET first_leg = first_leg + 1")
    assert not Month(date(2010, 8, 1)).agrees
    with pytest.raises(CommandError, match="The closed month 2010-08 disagrees"):
        call_command("verify")
