"""What must hold after each close. Each check raises a `DifferenceError` under its own name."""

from tests.simulator.checks import books, other_books, reports

OF_THE_BOOKS = (
    books.coupons,
    books.balances,
    books.portfolio,
    books.fees,
    books.penalties,
    books.sanctions,
    books.history,
)
OF_THE_REPORTS = (
    reports.closed_reports,
    reports.exports,
    other_books.general_ledger,
    other_books.closed_holdings,
)
NAMES = ["differences", "verify", *(check.__name__ for check in (*OF_THE_BOOKS, *OF_THE_REPORTS))]


def after_close(story, closed):
    story.posted = story.desk.coupons_posted()
    for check in _wanted(story, OF_THE_BOOKS):
        check(story)
    for check in _wanted(story, OF_THE_REPORTS):
        check(story, closed)


def at_the_end(story):
    """A close reads the slow pages only in turn, so the story's end reads all of them.

    `verify` goes through the whole history, so it too need run only once.
    """
    for check in _wanted(story, [*OF_THE_REPORTS, books.verify]):
        check(story)


def _wanted(story, checks):
    return [check for check in checks if story.wants(check.__name__)]
