"""No report's table scrolls sideways at 1280 px, with long names, trillions and ringgit."""

from datetime import date
from decimal import Decimal as D  # noqa: N817

from deals.reference.models import Bank, FacilityRate
from tests.sample_desk import BILLION, adjustment, resale, ringgit
from tests.web.every_page import LONG_NAME

TRILLION = 1000 * BILLION
PERIOD = "since=2010-08-01&until=2011-02-15"
REPORTS = [
    *("/reports/?month=2010-08", "/reports/?month=2011-02", "/charts/"),
    *("/day/report/?date=2010-08-20", "/day/report/?date=2011-02-15"),
    *(f"/reports/income/?{PERIOD}&by={by}" for by in ("facility", "bank", "deal")),
    *("/reports/outstanding/", "/reports/portfolio/", f"/reports/general-ledger/?{PERIOD}"),
]
TOO_WIDE = """() => {
    document.querySelectorAll("details").forEach(x => x.open = true);
    const tables = [...document.querySelectorAll("main .scroll")];
    return tables.filter(x => x.scrollWidth > x.clientWidth).map(x => x.ariaLabel);
}"""


def every_figure(desk):
    Bank.objects.update(name=LONG_NAME)
    desk.settings(approval_threshold=10**15)
    about = {"facility": desk.facility("ccr-myr"), "tenor": "1M", "rate": D("3.05")}
    FacilityRate.objects.create(date=date(2010, 8, 1), **about)
    desk.deposit("IFR0001", 300 * TRILLION)
    sold = desk.start(("IFR0001", 90 * TRILLION))
    desk.close()
    desk.price("IFR0001", "85")
    desk.act("sell-outright", sold)
    desk.close("2011-02-14")
    desk.deposit("IDR", 20 * TRILLION)
    desk.price("IFR0001", "95.123456")
    desk.fx("3446.79")
    desk.start(("IFR0001", 90 * TRILLION), tenor="14D")
    desk.start(("IFR0001", 90 * TRILLION), **ringgit(20 * BILLION))
    desk.commit(resale(sold, 30 * TRILLION, 95))
    for kind in ("fee", "compensation"):
        desk.correct(adjustment(kind, 10 * BILLION, deal=sold))
    desk.close()


def test_every_reports_tables_fit(desk, sign_in):
    every_figure(desk)
    desk.user("all", is_operator=True, is_supervisor=True)
    too_wide = []
    for language in ("en", "id"):
        page = sign_in("all", viewport={"width": 1280, "height": 800}, locale=language).page
        for url in REPORTS:
            assert page.goto(url).ok, url
            assert page.locator("main .scroll").count(), url
            too_wide += [(language, url, name) for name in page.evaluate(TOO_WIDE)]
    assert too_wide == []
