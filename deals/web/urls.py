"""Every page, under the roles that may open it.

An auditor belongs in each group of pages to read, and in no group of action forms. Whatever the
group, the middleware lets an auditor only read.
"""

from django.contrib.auth.views import LogoutView
from django.urls import path, register_converter
from django.urls.converters import IntConverter
from django.views.i18n import set_language

from deals.staff.audiences import PUBLIC, SIGNED_IN, open_to
from deals.staff.models import Role
from deals.web import errors, unsent
from deals.web.views import (
    accounts,
    actions,
    approvals,
    audit,
    banks,
    bids,
    calculator,
    corrections,
    days,
    deals,
    ledger,
    opening,
    proposals,
    reconciling,
    reports,
    tenders,
    today,
)


class NumberConverter(IntConverter):
    regex = "[0-9]{1,15}"  # No more digits than a database can compare.


register_converter(NumberConverter, "number")

DEAL = "deals/<number:number>/"
BANK = "banks/<slug:code>/"
TENDER = "tenders/<number:number>/"
RECONCILIATION = "reports/reconciling/<number:number>/"
CORRECTION = "corrections/<number:number>/"
ENTRY = BANK + "entries/<number:number>/"

urlpatterns = [
    *open_to(
        PUBLIC,
        path("sign-in/", accounts.SignIn.as_view(), name="sign-in"),
        path("sign-in/new-password/", accounts.new_password, name="new-password"),
        path("sign-out/", LogoutView.as_view(), name="sign-out"),
        path("language/", set_language, name="language"),
        path("healthz", errors.health, name="health"),
    ),
    *open_to(
        SIGNED_IN,
        path("sign-in/code/", accounts.sign_in_code, name="sign-in-code"),
        path("account/password/", accounts.ChangePassword.as_view(), name="password"),
        path("account/authenticator/", accounts.authenticator, name="authenticator"),
    ),
    *open_to(
        list(Role),
        path("", today.today, name="today"),
        path("live/today/", today.live_today, name="live-today"),
        path("live/shortfalls/", today.live_shortfalls, name="live-shortfalls"),
        path("live/frame/", today.live_frame, name="live-frame"),
        path("live/sent/", today.live_sent, name="live-sent"),
        path("live/unsent/", unsent.hand_in, name="keep-unsent"),
        path("search/", deals.search_page, name="search"),
        path("deals/", deals.deal_list, name="deals"),
        path(DEAL, deals.deal_page, name="deal"),
        path(DEAL + "confirmation.pdf", deals.confirmation, name="confirmation"),
        path(DEAL + "notice.pdf", deals.notice, name="notice"),
        path(CORRECTION + "notice.pdf", deals.correction_notice, name="correction-notice"),
        path("banks/", banks.bank_list, name="banks"),
        path(BANK, banks.bank_page, name="bank"),
        path(BANK + "statement/", ledger.giro_statement, name="statement"),
        path(ENTRY, ledger.entry_page, name="entry"),
        path("tenders/", tenders.tender_list, name="tenders"),
        path(TENDER, tenders.tender_page, name="tender"),
        *(
            path(TENDER + name, tenders.document, {"name": name}, name=f"tender-{name[:-4]}")
            for name in ("announcement.pdf", "result.pdf", "winners.zip")
        ),
        path(
            TENDER + "winners/<slug:code>.pdf", tenders.document, {"name": ""}, name="tender-winner"
        ),
        path("approvals/", approvals.approval_list, name="approvals"),
        path("approvals/<number:number>/", approvals.approval_page, name="approval"),
        path("approvals/<number:number>/again/", approvals.try_again, name="try-again"),
        path("day/report/", days.report_page, name="day-report"),
        path("reports/", reports.month_page, name="month"),
        path("reports/outlook/", days.outlook_page, name="outlook"),
        path("reports/income/", reports.income_page, name="income"),
        path("reports/outstanding/", reports.outstanding_page, name="outstanding"),
        path("reports/portfolio/", reports.portfolio_page, name="portfolio"),
        path("reports/reconciling/", reconciling.result_list, name="reconciliations"),
        path(RECONCILIATION, reconciling.result_page, name="reconciliation"),
        path("reports/general-ledger/", reports.general_ledger_page, name="general-ledger"),
        path("calculator/", calculator.calculator, name="calculator"),
    ),
    *open_to(
        [Role.OPERATOR],
        *actions.paths(),
        path("deals/new/preview/", proposals.live_preview, name="live-preview"),
        path(DEAL + "roll-over/", proposals.roll_over, name="roll-over"),
        path(DEAL + "correct/", corrections.choose_for_deal, name="correct-deal"),
        path(BANK + "correct/", corrections.choose_for_bank, name="correct-bank"),
        path(ENTRY + "replace/", corrections.replace_entry, name="replace-entry"),
        *(
            path(
                f"{BANK}{x}s/<number:number>/replace/",
                corrections.replace_sanction,
                {"sanction": x},
                name=f"replace-{x}",
            )
            for x in ("reprimand", "suspension")
        ),
        path("tenders/new/", tenders.announce, name="new-tender"),
        path(TENDER + "bids/", bids.enter_bids, name="bids"),
        path(TENDER + "bids/<number:bid>/strike/", tenders.strike_out, name="strike-bid"),
        path(TENDER + "allot/", tenders.allot, name="allot"),
        path(TENDER + "cancel/", tenders.cancel, name="cancel-tender"),
        path("holdings/", opening.choose_holdings, name="holdings"),
        path("holdings/preview/", opening.preview_holdings, name="holdings-preview"),
        path("reports/reconciling/upload/", reconciling.upload, name="reconcile"),
        path("reports/reconciling/preview/", reconciling.preview, name="reconcile-preview"),
        path(RECONCILIATION + "book/", reconciling.book, name="book-differences"),
        path(RECONCILIATION + "explain/", reconciling.explain, name="explain-differences"),
        *(
            path(f"{x}/{page}", view, {"name": x}, name=x + ending)
            for x in ("opening-deals", "opening-sanctions")
            for page, view, ending in (
                ("", opening.choose_file, ""),
                ("preview/", opening.preview, "-preview"),
            )
        ),
        path("day/settle/", today.settle_everything, name="settle-everything"),
    ),
    *open_to(
        [Role.SUPERVISOR],
        path("day/close/", days.close_day, name="close-day"),
        path("deals/review/", deals.review_many, name="review-many"),
        path(DEAL + "review/", deals.review, name="review"),
        path(BANK + "block/", banks.block, name="block"),
    ),
    *open_to(
        [Role.SUPERVISOR, Role.AUDITOR],
        path("exposure/", reports.exposure, name="exposure"),
        path("charts/", reports.chart_page, name="charts"),
        path("audit/", audit.audit_trail, name="audit"),
        path("journal/", ledger.journal, name="journal"),
        path("accounts/<number:number>/", ledger.account_ledger, name="account"),
        path("trial-balance/", ledger.trial_balance_page, name="trial-balance"),
    ),
]
