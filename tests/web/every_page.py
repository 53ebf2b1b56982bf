"""A desk with long names and trillions, and the address of each kind of page on it."""

from deals.admin import site
from deals.ledger.models import Account
from deals.reference.models import Bank, PendingUpload, Price
from tests.opening.books import deals_file, lot, stated
from tests.reconciling.statements import book, reconciled
from tests.sample_desk import BILLION, allotting

LONG_NAME = "PT Bank Pembangunan Daerah Kepulauan Selatan dan Tenggara, Unit Usaha Syariah Tbk"
DOWNLOADS = (
    *(f"/deals/?period=all&export={form}" for form in ("csv", "csv-id", "xlsx")),
    *(f"/banks/A/statement/?export={form}" for form in ("pdf", "camt")),
    *(f"/reports/{page}?export=pdf" for page in ("", "income/", "outstanding/")),
    *("/day/report/?export=pdf", "/admin/reference/price/export/?format=csv-id"),
)


def pages_with_data(desk):
    """Some of these open only for the user called "all", who has every role."""
    user = desk.user("all", is_operator=True, is_supervisor=True, is_staff=True)
    Bank.objects.update(name=LONG_NAME)
    desk.settings(approval_threshold=10**15)
    desk.deposit("IFR0001", 300_000 * BILLION)
    sold, due = (desk.start(("IFR0001", 90_000 * BILLION), label=LONG_NAME[:80]) for _ in "12")
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", sold)
    desk.act("sell-outright", desk.undo(sold))
    tenders = _tender_pages(desk)
    reconciling = _reconciling_pages(desk)
    opening = _opening_pages(desk, user)
    desk.settings(approval_threshold=0)
    approval = desk.ask_to_deposit("IDR", 999_999 * BILLION)
    price = f"/admin/reference/price/{Price.objects.first().pk}"
    return [
        *("/", "/search/?q=bank", "/deals/", f"/deals/{sold.pk}/", f"/deals/{due.pk}/roll-over/"),
        *(f"/deals/{due.pk}/sell-outright/", "/banks/", "/banks/A/", "/banks/A/statement/"),
        *("/banks/A/transfer/", "/banks/A/entries/1/", f"/accounts/{Account.objects.first().pk}/"),
        *(f"/deals/{due.pk}/{page}/" for page in ("correct", "void", "rebook", "amend")),
        *("/banks/A/correct/", "/banks/A/adjust/", "/banks/A/block/"),
        *("/approvals/", approval.get_absolute_url(), "/day/settle/", "/day/close/"),
        *("/day/report/", "/exposure/", "/charts/", "/audit/", "/journal/", "/trial-balance/"),
        *("/reports/", "/reports/income/", "/reports/income/?by=deal", "/reports/outstanding/"),
        *("/reports/portfolio/", "/reports/general-ledger/", f"/deals/{sold.pk}/resell/IFR0001/"),
        *("/calculator/", "/account/password/", "/account/authenticator/", "/sign-in/"),
        *("/admin/", "/admin/reference/price/", f"{price}/change/", f"{price}/history/"),
        *("/admin/reference/holiday/check/", f"{price}/delete/"),
        *("/admin/reference/facility/choose/", "/exposure/?by=bank", "/?all"),
        "/deals/review/?review=pending",
        *("/admin/reference/price/import/", "/admin/reference/price/day/", "/holdings/"),
        *("/admin/staff/user/", f"/admin/staff/user/{desk.operator.pk}/password/"),
        *(f"/reports/outlook/?by={by}" for by in ("day", "bank", "short", "movement")),
        "/exposure/?price_move=-20",
        *tenders,
        *reconciling,
        *opening,
    ]


def _tender_pages(desk):
    desk.terms("sbsn", made_by="either")
    bids = [("A", "IFR0001", 9_000 * BILLION, rate) for rate in ("7.5", "7.55", "7.6")]
    over, waiting, live = (desk.announce(*bids, facility="sbsn") for _ in "123")
    desk.allot(over, 10_000 * BILLION)
    request = desk.commit(allotting(waiting, 10_000 * BILLION))
    return [
        *("/tenders/", "/tenders/new/", over.get_absolute_url(), request.get_absolute_url()),
        *(f"/tenders/{live.pk}/{page}" for page in ("", "bids/", "allot/", "cancel/")),
    ]


def _reconciling_pages(desk):
    result = reconciled(desk, f"A,IDR,giro,{999_999 * BILLION}", "A,MYR,giro,1", "A,IFR0001,held,0")
    rupiah, ringgit = (x.pk for x in result.differences.all()[:2])
    url, request = result.get_absolute_url(), book(desk, result, ringgit)
    return [
        *("/reports/reconciling/", "/reports/reconciling/upload/", url, request.get_absolute_url()),
        *(f"{url}{page}/?difference={rupiah}" for page in ("book", "explain")),
    ]


def _opening_pages(desk, user):
    terms = {"trade_date": "2010-08-18", "maturity_date": "2010-08-27"}
    deal = stated(LONG_NAME[:40], lot("IFR0001", 90_000 * BILLION), **terms)
    request = desk.commit(deals_file(deal))
    rows = f'bank,kind,date,amount,note\nA,arrears,2010-08-18,{9_999 * BILLION},"{LONG_NAME}"'
    upload = PendingUpload.objects.keep(user, "opening-sanctions", "book.csv", rows.encode())
    preview = f"/opening-sanctions/preview/?upload={upload.pk}"
    return ["/opening-deals/", request.get_absolute_url(), preview, "/banks/A/left-out/"]


def admin_pages():
    for model in site._registry:
        table = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        yield from (table, f"{table}?q=a", f"{table}add/")
        if row := model.objects.first():
            yield from (f"{table}{row.pk}/{page}/" for page in ("change", "delete"))


def open_everything(visitor, urls):
    urls = [*urls, "/deals/new/"]
    assert [url for url in urls if visitor.client.get(url, follow=True).status_code != 200] == []
    # Some tables take no new row, or give none up.
    assert {visitor.client.get(url).status_code for url in admin_pages()} <= {200, 302, 403}
    assert all(visitor.download(url) for url in DOWNLOADS)
