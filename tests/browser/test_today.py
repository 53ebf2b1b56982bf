"""Today in a real browser: it fits the screen, and stays honest and usable as it refreshes."""

from datetime import date

from playwright.sync_api import expect

from deals.sample import build_sample_desk
from deals.staff.models import User
from tests.sample_desk import BILLION, PASSWORD


def test_the_demos_morning_fits_a_small_laptop(sign_in):
    build_sample_desk(today=date(2026, 6, 10), report=lambda _step: None)
    for user in User.objects.filter(username__in=("operator", "supervisor")):
        user.set_password(PASSWORD)
        user.save()
        for language in ("en", "id"):
            page = sign_in(
                user.username, viewport={"width": 1366, "height": 768}, locale=language
            ).page
            page.wait_for_load_state("networkidle")
            assert page.locator(".need").count() >= 5
            cash = page.locator("#cash").bounding_box()
            assert cash["y"] + cash["height"] <= 768, (user, language)


def test_it_says_when_it_is_stale_and_keeps_the_focus_and_the_shortfall(desk, sign_in):
    desk.deposit("IFR0001", 2 * BILLION)
    desk.start(tenor="7D")
    desk.price("IFR0001", "85")
    deal, person = desk.propose(), sign_in(None)
    page = person.page
    page.clock.install()
    person.sign_in("operator").sees("Short of collateral")
    settle, stale = page.locator(f"a[href^='/deals/{deal.pk}/first-leg/']"), page.locator("#stale")
    settle.focus()

    page.route("**/live/today/**", lambda route: route.abort())
    page.clock.run_for(15_000)
    expect(stale).to_contain_text("may be out of date")
    expect(stale).to_be_visible()
    person.errors.clear()

    page.unroute("**/live/today/**")
    desk.deposit("IDR", 77)
    page.clock.run_for(15_000)
    person.sees("+Rp77.00", "Short of collateral")
    page.clock.run_for(100)
    expect(stale).to_be_hidden()
    expect(settle).to_be_focused()


def test_the_export_menu_opens_in_view_downloads_and_closes(desk, sign_in):
    page = sign_in("operator").page
    for url in ("/banks/", "/opening-deals/", "/reports/reconciling/"):
        page.goto(url)
        page.get_by_text("Export", exact=True).click()
        menu = page.locator(".menu > div")
        expect(menu).to_be_in_viewport(ratio=1)
        with page.expect_download() as started:
            menu.get_by_text("XLSX").click()
        assert started.value.suggested_filename.endswith(".xlsx")
        expect(menu).to_be_hidden()


def test_a_long_side_bar_and_a_long_list_of_legs_leave_their_buttons_in_view(desk, sign_in):
    for _ in range(10):
        desk.propose(("IFR0001", BILLION // 10))
    desk.user("all", is_operator=True, is_supervisor=True, is_staff=True)
    page = sign_in("all", viewport={"width": 1366, "height": 500}).page
    page.goto("/day/settle/")
    for words in ("10 legs can be settled.", "Settle the ticked legs", "Sign out"):
        expect(page.get_by_text(words)).to_be_in_viewport()


def test_a_short_deals_row_leads_to_a_restored_cover(desk, sign_in):
    desk.deposit("IFR0001", BILLION)
    desk.start(tenor="7D")
    desk.close()
    desk.price("IFR0001", "85")
    desk.deposit("IDR", BILLION)
    operator, supervisor = sign_in("operator"), sign_in("supervisor")
    operator.sees("Short of collateral")
    operator.click("Restore the cover")
    operator.click("Review it")
    for tick in operator.page.locator("[name=accept_warnings]").all():
        tick.check()
    operator.click("Ask for approval")
    supervisor.approve_the_first_request()
    supervisor.go("Exposure")
    supervisor.sees("100.00%", "No sale today would leave the desk short.")
