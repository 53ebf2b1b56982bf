"""Each form that books or changes something: what is typed into it, and what that must book.

Add a new form here. `test_no_form_is_left_out` fails until then.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import partial

from django.core.files.uploadedfile import SimpleUploadedFile

from deals.models import Approval, Deal, Event, Tender
from deals.models.reconciliations import DifferenceNote, Reconciliation
from deals.reference.models import Bank, Facility, Holiday, PolicyRate, Price
from deals.staff.models import User
from tests.reconciling.statements import content, giro_at
from tests.sample_desk import BILLION, correction
from tests.web.visitor import Visitor

REASON = {"reason": "The bank’s <mistake>."}
FORMS = {}
"""By route, the function that gets a desk ready and describes the form."""


@dataclass
class Form:
    url: str
    typed: dict
    """By name. A tick is True or False, and a CSS selector can stand for a name."""
    booked: Callable
    expected: object
    who: str = "operator"
    button: str = ".btn-primary, .btn-danger, .default"
    first_pressed: list = field(default_factory=list)
    """These buttons add rows before anything is typed."""
    has_confirmation: bool = False


def form(route):
    def register(describe):
        FORMS[route] = describe
        return describe

    return register


def asked(*names):
    """What the waiting requests hold."""
    waiting = Approval.objects.filter(status="waiting")
    return lambda: [tuple(x.instruction[name] for name in names) for x in waiting.all()]


def rows(queryset, *names):
    return lambda: list(queryset.values_list(*names))


def with_a_reason(url):
    return Form(url, REASON, asked("reason"), [(REASON["reason"],)])


def step(deal, action, typed):
    notes = rows(Event.objects.filter(deal=deal, action=action), "note")
    return Form(f"/deals/{deal.pk}/{action}/", typed, notes, [(typed.get("reason", ""),)])


def due(desk):
    deal = desk.start()
    desk.deposit("IDR", BILLION)
    desk.close()
    desk.price("IFR0001", "95")
    return deal


def sold(desk):
    return desk.act("sell-outright", due(desk))


def second_series(desk):
    desk.security("PBS001", "sukuk", "6", "2018-02-15")
    desk.price("PBS001", "100")
    desk.deposit("PBS001", 5 * BILLION)
    return {"series_2": "PBS001", "nominal_2": "2 miliar"}


def tender(desk, *rates):
    desk.terms("sbsn", made_by="either")
    desk.deposit("IFR0001", 9 * BILLION)
    return desk.announce(*(("A", "IFR0001", 4 * BILLION, x) for x in rates), facility="sbsn")


def uploaded(user, url, text):
    file = SimpleUploadedFile("rows.csv", text.encode())
    return Visitor(user).client.post(url, {"file": file}).url


@form("new-deal")
def _(desk):
    typed = {"bank": "A", "facility": "sbsn", "tenor": "7", "series_1": "ifr1", "nominal_1": "1bn"}
    typed |= second_series(desk) | {"settle_first_leg": False}
    booked = rows(Deal.objects, "tenor", "nominal", "state")
    expected = [("7D", 3 * BILLION, "proposed")]
    more = {"first_pressed": ["add-security"], "has_confirmation": True}
    return Form("/deals/new/", typed, booked, expected, **more)


@form("roll-over")
def _(desk):
    deal = due(desk)
    typed = {"tenor": "7D"} | second_series(desk)
    booked = rows(Deal.objects.exclude(pk=deal.pk), "rolled_from", "tenor", "nominal")
    more = {"first_pressed": ["add-security"], "has_confirmation": True}
    return Form(
        f"/deals/{deal.pk}/roll-over/", typed, booked, [(deal.pk, "7D", 3 * BILLION)], **more
    )


@form("amend")
def _(desk):
    deal = desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "95")

    def booked():
        return [Decimal(lot["nominal"]) for (lots,) in asked("securities")() for lot in lots]

    typed = {"nominal_1": "500 million"} | REASON
    return Form(f"/deals/{deal.pk}/amend/", typed, booked, [BILLION // 2], has_confirmation=True)


@form("rebook")
def _(desk):
    typed = second_series(desk) | REASON

    def booked():
        lots = (lot for (securities,) in asked("securities")() for lot in securities)
        return [(lot["series"], Decimal(lot["nominal"])) for lot in lots]

    expected = [("IFR0001", BILLION), ("PBS001", 2 * BILLION)]
    more = {"first_pressed": ["add-security"], "has_confirmation": True}
    return Form(f"/deals/{desk.start().pk}/rebook/", typed, booked, expected, **more)


@form("left-out")
def _(desk):
    typed = {"trade_date": "19 Aug 2010", "facility": "sbsn", "tenor": "7D"} | REASON
    typed |= {"series_1": "ifr1", "nominal_1": "1bn", "settle_first_leg": False}
    typed |= second_series(desk)
    desk.close()
    booked, expected = asked("trade_date", "tenor"), [("2010-08-19", "7D")]
    more = {"first_pressed": ["add-security"], "has_confirmation": True}
    return Form("/banks/A/left-out/", typed, booked, expected, **more)


@form("opening-sanctions-preview")
def _(desk):
    text = "bank,kind,date,amount,note\nA,arrears,2010-08-02,700,\n"
    return Form(uploaded(desk.operator, "/opening-sanctions/", text), {}, Approval.objects.count, 1)


form("first-leg")(lambda desk: step(desk.propose(), "first-leg", {}))
form("second-leg")(lambda desk: step(due(desk), "second-leg", {}))
form("withdraw")(lambda desk: step(desk.propose(), "withdraw", REASON))
form("fail-first-leg")(lambda desk: step(desk.propose(), "fail-first-leg", REASON))
form("sell-outright")(lambda desk: step(due(desk), "sell-outright", REASON))
form("void")(lambda desk: with_a_reason(f"/deals/{desk.start().pk}/void/"))
form("undo")(lambda desk: with_a_reason(f"/deals/{sold(desk).pk}/undo/"))


@form("lift-reprimand")
def _(desk):
    return with_a_reason(f"/banks/A/reprimands/{sold(desk).reprimands.get().pk}/lift/")


@form("reversal")
def _(desk):
    desk.settings(approval_threshold=0)
    return with_a_reason("/banks/A/entries/1/reverse/")


@form("replace-entry")
def _(desk):
    typed = {"amount": "Rp1,5 miliar", "reason": "Mistyped"}

    def asked():
        return [x.instruction["instead"]["amount"] for x in Approval.objects.all()]

    return Form("/banks/A/entries/1/replace/", typed, asked, ["1500000000"], has_confirmation=True)


@form("transfer")
def _(desk):
    typed = {"asset": "IFR0001", "amount": "Rp1,5 miliar", "note": "Two\nlines"}
    url = "/banks/A/transfer/?amount=7"
    booked = partial(desk.held, "free", "IFR0001")  # The bank starts with Rp1 billion.
    return Form(url, typed, booked, 2_500_000_000, has_confirmation=True)


@form("adjust")
def _(desk):
    typed = {"purpose": "compensation", "amount": "250 ribu"} | REASON
    expected = [("compensation", "250000")]
    return Form("/banks/A/adjust/", typed, asked("kind", "amount"), expected, has_confirmation=True)


@form("resale")
def _(desk):
    url, typed = f"/deals/{sold(desk).pk}/resell/IFR0001/", {"nominal": "400 juta", "price": "95,5"}
    resales = Event.objects.filter(action="resale")

    def booked():
        return [(x.typed_inputs.nominal, x.typed_inputs.price) for x in resales.all()]

    return Form(url, typed, booked, [(400_000_000, Decimal("95.5"))], has_confirmation=True)


@form("settle-everything")
def _(desk):
    desk.deposit("IFR0001", 2 * BILLION)
    left, _settled = desk.propose(), desk.propose(("IFR0001", 2 * BILLION))
    booked = rows(Deal.objects.filter(state="first_leg"), "nominal")
    return Form(
        "/day/settle/", {f"[value^='{left.pk}-first-leg']": False}, booked, [(2 * BILLION,)]
    )


@form("close-day")
def _(desk):
    typed = {"to": "24 Aug 2010"}
    return Form("/day/close/", typed, lambda: desk.today, date(2010, 8, 24), who="supervisor")


@form("review")
def _(desk):
    deal = desk.start()
    booked, expected = rows(deal.reviews, "verdict", "note"), [("flagged", "Too large")]
    url = deal.get_absolute_url()
    return Form(url, {"note": "Too large"}, booked, expected, "supervisor", "[value=flagged]")


@form("review-many")
def _(desk):
    deal = desk.start()
    booked, expected = rows(deal.reviews, "verdict", "note"), [("reviewed", "As agreed")]
    typed = {"[name=deal]": True, "note": "As agreed"}
    return Form("/deals/review/?review=pending", typed, booked, expected, "supervisor")


@form("approval")
def _(desk):
    url = desk.commit(correction("void", desk.start())).get_absolute_url()
    booked, expected = rows(Approval.objects, "status", "reason"), [("rejected", REASON["reason"])]
    return Form(url, REASON, booked, expected, "supervisor", "[value=reject]")


@form("block")
def _(desk):
    booked = rows(desk.bank.history.filter(blocked=True), "history_change_reason")
    return Form("/banks/A/block/", REASON, booked, [(REASON["reason"],)], who="supervisor")


@form("new-tender")
def _(desk):
    desk.terms("sbsn", made_by="either")
    typed = {"facility": "sbsn", "tenor": "3", "target": "1,5 triliun"}
    booked = rows(Tender.objects, "tenor", "target")
    return Form("/tenders/new/", typed, booked, [("3D", 1500 * BILLION)])


@form("bids")
def _(desk):
    held = tender(desk)
    typed = {"bank_2": "A", "series_2": "IFR0001", "nominal_2": "2bn", "rate_2": "7,55"}
    booked, expected = rows(held.bids, "nominal", "rate"), [(2 * BILLION, Decimal("7.55"))]
    return Form(f"/tenders/{held.pk}/bids/", typed, booked, expected, has_confirmation=True)


@form("strike-bid")
def _(desk):
    held = tender(desk, "7.5")
    url = f"/tenders/{held.pk}/bids/{held.bids.get().pk}/strike/"
    return Form(url, REASON, rows(held.bids, "struck_for"), [(REASON["reason"],)])


@form("allot")
def _(desk):
    url = f"/tenders/{tender(desk, '7.5', '7.6').pk}/allot/"
    return Form(url, {"amount": "5 miliar"}, asked("amount"), [("5000000000",)])


@form("cancel-tender")
def _(desk):
    url = f"/tenders/{tender(desk).pk}/cancel/"
    booked = rows(Event.objects.filter(note=REASON["reason"]), "action")
    return Form(url, REASON, booked, [("cancel-tender",)])


@form("holdings-preview")
def _(desk):
    url = uploaded(desk.operator, "/holdings/", "bank,asset,amount\nA,IDR,7000000\n")
    return Form(url, {}, desk.giro, 7_000_000)


@form("reconcile-preview")
def _(desk):
    desk.close()
    url = uploaded(desk.operator, "/reports/reconciling/upload/", content("A,IDR,giro,5").decode())
    return Form(url, {}, rows(Reconciliation.objects, "date"), [(date(2010, 8, 19),)])


@form("book-differences")
def _(desk):
    result = giro_at(desk, 5)
    url = f"{result.get_absolute_url()}book/?difference={result.differences.get().pk}"
    return Form(url, {"note": "Late credit"}, asked("note"), [("Late credit",)])


@form("explain-differences")
def _(desk):
    result = giro_at(desk, 5)
    url = f"{result.get_absolute_url()}explain/?difference={result.differences.get().pk}"
    booked = rows(DifferenceNote.objects, "event__note")
    return Form(url, {"note": "In transit"}, booked, [("In transit",)])


@form("admin:add")
def _(desk):
    url, typed = "/admin/reference/policyrate/add/", {"date": "1 Sep 2010", "rate": "6,75"}
    booked = rows(PolicyRate.objects.filter(date="2010-09-01"), "rate")
    return Form(url, typed, booked, [(Decimal("6.75"),)], who="admin")


@form("admin:change")
def _(desk):
    url, typed = f"/admin/reference/bank/{desk.bank.pk}/change/", {"limit": "2tn", "accd": False}
    return Form(url, typed, rows(Bank.objects, "limit", "accd"), [(2000 * BILLION, False)], "admin")


@form("admin:staff_user_change")
def _(desk):
    url = f"/admin/staff/user/{desk.operator.pk}/change/"
    booked = rows(User.objects.filter(username="operator"), "is_operator", "is_supervisor")
    typed = {"is_operator": False, "is_supervisor": True}
    return Form(url, typed, booked, [(False, True)], who="admin")


@form("admin:delete")
def _(desk):
    url = f"/admin/reference/holiday/{desk.holiday('2010-12-01').pk}/delete/"
    return Form(url, {}, Holiday.objects.count, 0, who="admin", button="[type=submit]")


@form("admin:preview")
def _(desk):
    url = uploaded(desk.admin, "/admin/reference/holiday/import/", "date,name\n2010-12-01,Rest\n")
    return Form(url, {}, rows(Holiday.objects, "name"), [("Rest",)], who="admin")


@form("admin:day")
def _(desk):
    desk.close()
    booked = rows(Price.objects.filter(date=desk.today), "price")
    url = "/admin/reference/price/day/"
    return Form(url, {"IFR0001": "95,25"}, booked, [(Decimal("95.25"),)], who="admin")


@form("admin:choose")
def _(desk):
    booked = rows(Facility.objects.filter(closed_from=desk.today), "code")
    url = "/admin/reference/facility/choose/"
    return Form(url, {"runs-sbsn": False}, booked, [("sbsn",)], who="admin")
