"""One mend is one request, on the pages and in the API."""

from datetime import date

from deals import desk as actions
from deals.models import Approval, Deal, Reprimand, Suspension
from tests.api.caller import Caller
from tests.mends.going_live import WHY, entry_of, hold
from tests.opening.books import COUPON, bring, sanction, sanctions_file, stated
from tests.sample_desk import BILLION, adjustment, refused, resale
from tests.web.visitor import Visitor

TEN = 10 * BILLION


def ask(page, **typed):
    """Fill the form in and confirm it. Return the confirmation, and the request's page."""
    confirmation = page.send(step="review", **WHY | typed)
    request = confirmation.confirm(**confirmation.tick)
    assert "now waits for a supervisor" in request
    return confirmation, request


def approve(desk, request):
    page = Visitor(desk.supervisor).open(request.url)
    assert "approved and booked" in page.send(decision="approve", **page.tick)
    return page


def test_a_holding_is_put_right_on_its_own_form_filled_in(desk):
    entry, operator = hold(desk, f"A,SHORT,{2 * TEN}"), Visitor(desk.operator)
    desk.close("2026-06-18")
    url = f"/banks/A/entries/{entry.number}/replace/"
    assert url in operator.open("/banks/A/correct/").html
    assert url in operator.open(entry.get_absolute_url()).html
    form = operator.open(url)
    assert [form.value(x) for x in ("bank", "asset", "as_of")] == ["A", "SHORT", "10 Jun 2026"]
    assert "This field is required" in form.send(step="review", amount="10bn")
    confirmation, request = ask(form, amount="10bn")
    assert "Replace A/1." in confirmation
    assert "Debit Bank A with Rp10.3 billion today." in confirmation
    assert confirmation.confirm(**confirmation.tick).url == request.url  # Back, and sent again.
    assert "A/1 has request" in operator.open(url).send(step="review", **WHY)  # A second tab.
    actions.reject(Approval.objects.get(), by=desk.supervisor, reason="Look again.")
    again = operator.open(f"{request.url}again/")
    assert (again.url.partition("?")[0], again.value("amount")) == (url, "10,000,000,000")
    approve(desk, ask(again)[1])
    assert desk.giro() == TEN + COUPON
    assert "was already reversed" in operator.open(url).send(step="review", **WHY)


def test_a_deal_goes_to_the_right_bank_in_one_request(desk):
    deal = bring(desk, stated(bank="C", maturity_date="2026-07-08"))
    desk.close("2026-06-18")
    confirmation, request = ask(Visitor(desk.operator).open(f"/deals/{deal.pk}/rebook/"), bank="A")
    sentences = "Debit Bank C with Rp300.0 million today. Pay Rp300.0 million to Bank A today."
    assert sentences in confirmation
    assert "Instead, for Bank A" in approve(desk, request)
    assert (desk.giro(), desk.giro(bank="C")) == (COUPON, 0)
    assert list(Deal.objects.order_by("pk").values_list("bank__code", "ending")) == [
        ("C", "voided"),
        ("A", ""),
    ]


def test_every_other_kind_has_its_form_too(desk):
    desk.correct(
        sanctions_file(
            sanction("arrears", "2026-05-04", amount=50),
            sanction("reprimand", "2026-05-04"),
            sanction("suspension", "2026-05-11"),
        )
    )
    arrears, paid = desk.bank.entries.get(), entry_of(desk.correct(adjustment("compensation", 700)))
    sold = entry_of(desk.do(resale(desk.act("sell-outright", bring(desk), early=True), TEN, 93)))
    giro, operator = desk.giro(), Visitor(desk.operator)
    income = desk.held("securities-income", "IDR")
    for path, typed in {
        f"entries/{arrears.number}": {"amount": "40"},
        f"entries/{paid.number}": {"amount": "70"},
        f"entries/{sold.number}": {"price": "103"},
        f"reprimands/{Reprimand.objects.get().pk}": {"bank": "C"},
        f"suspensions/{Suspension.objects.get().pk}": {"date": "2026-05-12"},
    }.items():
        approve(desk, ask(operator.open(f"/banks/A/{path}/replace/"), **typed)[1])
    assert (desk.giro() - giro, desk.held("securities-income", "IDR") - income) == (
        10 - 630,
        BILLION,
    )
    assert (Reprimand.objects.get().bank.code, Suspension.objects.get().first_date) == (
        "C",
        date(2026, 5, 12),
    )
    assert "Nothing can take the place" in operator.open(
        f"/banks/A/entries/{sold.number - 1}/replace/"
    )


def test_a_refusal_leads_to_the_deposit_as_of_the_day_that_is_short(desk):
    hold(desk, f"A,PBS001,{BILLION}")
    deal, operator = desk.start(("PBS001", BILLION), tenor="14D"), Visitor(desk.operator)
    desk.close("2026-06-18")
    refusal = operator.open(f"/deals/{deal.pk}/rebook/").send(
        step="review", nominal_1="10bn", **WHY
    )
    link = "/banks/A/transfer/?asset=PBS001&amp;amount=9000000000.00&amp;as_of=2026-06-10"
    assert link in refusal.html
    form = operator.open(link.replace("&amp;", "&"))
    assert "Give a reason." in form.send(step="review")
    approve(desk, ask(form)[1])
    assert desk.rebook(deal, ("PBS001", TEN)).nominal == TEN


def test_the_api_takes_a_day_and_a_replacement(desk):
    operator = Caller(desk.operator)
    desk.close("2026-06-18")
    body = {"asset": "PBS001", "amount": str(2 * TEN), "as_of": "2026-06-12"}
    assert operator.refused("/banks/A/deposits", body)["code"] == "reason_required"
    operator.post("/banks/A/deposits", body | WHY, expect=202)
    desk.approve_all()
    assert desk.giro() == 2 * COUPON
    wrong = WHY | {"entry": desk.bank.entries.get(kind="deposit").number}
    assert (
        "has no price"
        in operator.refused("/banks/A/reversals", wrong | {"instead": {"price": "99"}}, status=422)[
            "message"
        ]
    )
    operator.post("/banks/A/reversals", wrong | {"instead": {"amount": str(TEN)}}, expect=202)
    desk.approve_all()
    assert (desk.giro(), desk.held("free", "PBS001")) == (COUPON, TEN)


def test_the_other_banks_figures_are_shown_and_held_to(desk):
    deal = bring(desk, stated(bank="C", maturity_date="2026-07-08"))
    desk.close("2026-06-18")
    reply = Caller(desk.operator).post(
        f"/deals/{deal.pk}/rebook", WHY | {"bank": "A", "accept_warnings": True}, expect=202
    )
    assert [(x["asset"], x["after"]) for x in reply["preview"]["other"]["balances"]] == [
        ("IDR", f"{COUPON}.00")
    ]
    desk.correct(sanctions_file(sanction("arrears", "2026-05-04", amount=50)))
    with refused("figures_changed"):  # Bank A's coupon would now pay off arrears.
        desk.approve(Approval.objects.get(pk=reply["approval_id"]))
