"""The opening book and the left-out deal, on the pages and in the API."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from deals.models import Approval, Deal, Reprimand
from deals.web.uploads import BYTES_WITHOUT_PROGRESS
from tests.api.caller import Caller
from tests.opening.books import (
    FEE,
    FIRST_LEG,
    HEADER,
    ROW,
    bring,
    lot,
    new_desk,
    stated,
)
from tests.sample_desk import BILLION
from tests.web.visitor import Visitor


@pytest.fixture
def operator(desk):
    return Visitor(desk.operator)


def upload(operator, *lines, page="/opening-deals/"):
    return operator.open(page).send(file=SimpleUploadedFile("book.csv", "\n".join(lines).encode()))


def test_a_file_is_previewed_sent_once_and_approved_on_its_totals(desk, operator):
    assert operator.download("/opening-deals/?export=csv").startswith(b"reference,bank,facility,")
    preview = upload(operator, HEADER, ROW.replace("R-1", "<b>R</b>").replace(",A,", ",B,"))
    assert "1 deal, with a first leg of Rp9,778,688,524.59" in preview
    assert "<b>R</b>" not in preview.html
    assert "accept them if you mean" in preview.send()
    assert not Approval.objects.exists()
    assert "now waits for a supervisor" in preview.send(**preview.tick)
    assert preview.send(**preview.tick).url == "/approvals/1/"  # Back, and sent again.
    assert "It waits in request A000001" in operator.open(preview.url)  # A second tab.
    page = Visitor(desk.supervisor).open(Approval.objects.get().get_absolute_url())
    assert all(x in page for x in ("Rp9,806,688,524.59", "is open only to", "book.csv"))
    assert "approved and booked" in page.send(decision="approve", **page.tick)
    assert "brought in with the opening book, as of 10 Jun 2026" in operator.open("/deals/1/")
    assert "1 deal, with a first leg" in operator.open("/day/report/")
    assert "Brought in R000001" in operator.open("/")
    assert operator.download("/day/report/?export=pdf").startswith(b"%PDF")
    assert "Opening deals" in Visitor(desk.supervisor).open("/audit/")
    assert "A000001 Opening deals 1 deal" in operator.open("/opening-sanctions/")


def test_figures_that_changed_after_the_preview_are_shown_again(desk, operator):
    preview = upload(operator, HEADER, ROW)
    desk.terms("sbsn", year_days=365)
    assert "Nothing was saved" in preview.send()
    assert not Approval.objects.exists()


def test_a_bad_file_names_its_row_and_can_be_read_another_way(operator):
    row = ROW.replace("2026-06-03", "03/06/2026").replace("2026-06-17", "12/06/2026")
    page = upload(operator, HEADER, row)
    assert "Row 2, trade_date" in page
    assert "Ask for approval" not in page
    assert "Ask for approval" in operator.open(f"{page.url}&date_order=dmy")
    assert "has expired" in operator.open("/opening-deals/preview/?upload=1")


def test_a_long_preview_and_its_send_show_their_progress(desk, operator, monkeypatch):
    preview = upload(operator, HEADER, ROW.replace(",A,", ",B,"), ROW.replace("R-1", "R-2"))
    monkeypatch.setitem(BYTES_WITHOUT_PROGRESS, "opening", 10)
    monkeypatch.setattr("deals.web.views.opening.CHECKED_PER_UPDATE", 2)
    page = operator.download(preview.url).decode()
    assert page.index("2 are checked so far") < page.index("Ask for approval")
    assert preview.value("seen") in page

    def send(**typed):
        response = operator.client.post(preview.url, preview.form["values"] | typed)
        return b"".join(response.streaming_content).decode()

    assert "accept them if you mean" in send()
    assert not Approval.objects.exists()
    for _again in range(2):
        page = send(**preview.tick)
        assert page.index("is being sent") < page.rindex(Approval.objects.get().get_absolute_url())


def test_percentages_can_be_stated_to_be_fractions(operator):
    # By themselves, a price of 1 and a haircut of 0.25 do not look like fractions.
    page = upload(operator, HEADER, ROW.replace("7.2", "0.072").replace("100,5", "1,0.25"))
    assert 'name="fractions"' in page.html
    assert "Ask for approval" not in page
    first_leg = FIRST_LEG - 2 * BILLION  # The haircut is 20% of Rp10bn more than that of ROW.
    assert f"Rp{first_leg:,}" in operator.open(f"{page.url}&fractions=on")


def test_a_long_approval_shows_its_progress(desk, operator):
    rows = (ROW.replace("R-1", str(n)).replace("7.2", f"7.{n:03}") for n in range(1, 102))
    upload(operator, HEADER, *rows).send()
    supervisor, url = Visitor(desk.supervisor), Approval.objects.get().get_absolute_url()
    page = b"".join(supervisor.client.post(url, {"decision": "approve"}).streaming_content).decode()
    assert all(x in page for x in ("50 of 101 deals", "is approved and booked"))
    assert Deal.objects.count() == 101


def test_sanctions_without_a_deal_show_and_can_be_corrected(desk, operator):
    lines = [
        "bank,kind,date,amount,note",
        "A,reprimand,2026-05-04,,Letter 12",
        "A,arrears,2026-05-04,700,",
    ]
    request = upload(operator, *lines, page="/opening-sanctions/").send()
    assert "Arrears: Rp700.00. Reprimands: 1." in request
    request.send(decision="take-back")
    assert operator.open("/approvals/1/again/").url == "/opening-sanctions/"
    upload(operator, *lines, page="/opening-sanctions/").send()
    Visitor(desk.supervisor).open("/approvals/2/").send(decision="approve")
    assert "Brought in 4 May 2026 Letter 12" in operator.open("/banks/A/")
    choices = operator.open("/banks/A/correct/")
    assert "The reprimand of 4 May 2026, from the opening book" in choices
    assert "The arrears from the opening book, in A/1" in choices
    assert "Reverse" in operator.open("/banks/A/entries/1/")
    lifting = operator.open(f"/banks/A/reprimands/{Reprimand.objects.get().pk}/lift/")
    assert "now waits" in lifting.confirm(reason="Not this bank's.")
    assert "Reprimand" in Visitor(desk.supervisor).open("/audit/?kind=opening").text.title()


def test_a_deal_brought_in_is_rebooked_on_the_figures_in_its_form(desk, operator):
    bring(desk, stated(first_leg=FIRST_LEG + 1))
    page = operator.open("/deals/1/rebook/").send(step="review", rate="3.6", reason="A slip.")
    assert "No cash moves" in page
    page.confirm(**page.tick).send(decision="take-back")
    again = operator.open("/approvals/2/again/")
    assert again.value("rate") == "3.6"
    page = again.send(step="review")
    page.confirm(**page.tick)
    request = Visitor(desk.supervisor).open("/approvals/3/")
    request.send(decision="approve", **request.tick)
    assert (Deal.objects.get(pk=2).first_leg, Deal.objects.get(pk=2).fee) == (
        FIRST_LEG + 1,
        FEE / 2,
    )


def test_a_rebookings_form_takes_every_decimal_that_the_opening_book_did(desk, operator):
    figures = {"facility": "ccr-myr", "amount": 1_000_000, "rate": "1.865", "fx_rate": "3446.795"}
    old = bring(desk, stated("M-1", lot("FR0044", price="99.126", haircut="5.125"), **figures))
    page = operator.open("/deals/1/rebook/").send(step="review", rate="1,875%", reason="A slip.")
    page.confirm(**page.tick)
    new = desk.approve(Approval.objects.latest("pk")).deal
    assert (new.rate, new.fx_rate, new.first_leg) == (Decimal("1.875"), old.fx_rate, 1_000_000)
    assert (new.lots[0].price, new.lots[0].haircut) == (Decimal("99.126"), Decimal("5.125"))


@pytest.fixture
def a_day_later(db):
    desk = new_desk(date(2026, 6, 3))
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 10 * BILLION)
    desk.close()
    return desk


def test_a_deal_that_was_left_out_on_the_pages(a_day_later):
    operator = Visitor(a_day_later.operator)
    assert "A deal was left out" in operator.open("/banks/A/correct/")
    typed = {
        "facility": "sbsn",
        "tenor": "14D",
        "series_1": "PBS001",
        "nominal_1": "10,000,000,000",
        "reason": "Mislaid.",
    }
    form = operator.open("/banks/A/left-out/")
    assert "Propose this as a new deal" in form.send(
        step="review", trade_date="2026-06-04", **typed
    )
    page = form.send(step="review", trade_date="2026-06-03", **typed)
    assert "Credit Bank A with Rp9.8 billion today" in page
    page.confirm().send(decision="take-back")
    operator.open("/approvals/1/again/").send(step="review").confirm()
    Visitor(a_day_later.supervisor).open("/approvals/2/").send(decision="approve")
    assert a_day_later.giro() == FIRST_LEG
    assert "Deal left out" in operator.open("/deals/1/")
    assert "Deal left out" in operator.open("/banks/A/")


def test_a_deal_that_was_left_out_in_the_api(a_day_later):
    operator, supervisor = Caller(a_day_later.operator), Caller(a_day_later.supervisor)
    lots = [{"series": "PBS001", "nominal": "10000000000"}]
    body = {
        "bank": "A",
        "facility": "sbsn",
        "tenor": "14D",
        "securities": lots,
        "settle_first_leg": True,
    }
    operator.refused("/left-out-deals", body, status=422)
    body |= {"trade_date": "2026-06-03", "reason": "Mislaid."}
    assert operator.post("/left-out-deals/preview", body)["needs_approval"]
    number = operator.post("/left-out-deals", body, expect=202, key="k")["approval_id"]
    deal = operator.get(f"/deals/{supervisor.post(f'/approvals/{number}/approve')['deal_id']}")
    assert (deal["start_date"], deal["figures"]["first_leg"]) == ("2026-06-03", str(FIRST_LEG))
    assert operator.post("/left-out-deals", body, expect=201, key="k") == deal | {"notes": []}


def test_the_opening_book_in_the_api(desk):
    operator, supervisor = Caller(desk.operator), Caller(desk.supervisor)
    item = dict(zip(HEADER.split(","), ROW.split(","), strict=True))
    item["securities"] = [{x: item.pop(x) for x in ("series", "nominal", "price", "haircut")}]
    error = operator.refused(
        "/opening-deals", {"items": [item, item | {"reference": "2", "bank": "Z"}]}
    )
    assert error["message"] == "Row 2, bank: No bank has the code Z."
    supervisor.refused("/opening-deals", {"items": [item]}, status=403)
    preview = operator.post("/opening-deals/preview", {"items": [item]})
    assert preview["acts"][0]["inputs"]["deals"][0]["first_legs"] == str(FIRST_LEG)
    body = {"items": [item], "digest": preview["digest"]}
    number = operator.post("/opening-deals", body, expect=202, key="k")["approval_id"]
    assert operator.post("/opening-deals", body, expect=202, key="k")["approval_id"] == number
    supervisor.post(f"/approvals/{number}/approve")
    assert operator.post("/opening-deals", body, expect=201, key="k")["inputs"]["count"] == 1
    assert operator.refused("/opening-deals", body)["code"] == "nothing_new"
    assert operator.get("/deals/1")["brought_in_on"] == "2026-06-10"

    change = {"reason": "A slip.", "stated": {"rate": "3.6"}}
    number = operator.post("/deals/1/rebook", change, expect=202)["approval_id"]
    assert supervisor.post(f"/approvals/{number}/approve")["deal_id"] == 2
    assert Deal.objects.get(pk=2).fee == FEE / 2

    body = {"items": [{"bank": "A", "kind": "reprimand", "date": "2026-05-04"}]}
    supervisor.post(
        f"/approvals/{operator.post('/opening-sanctions', body, expect=202)['approval_id']}/approve"
    )
    found = operator.get("/banks/A/sanctions")
    assert (found["failures_counted"], found["reprimands"][0]["deal_id"]) == (1, None)
