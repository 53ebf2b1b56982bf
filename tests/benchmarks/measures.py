"""Each measure runs its sides in turn, round after round, and returns their medians."""

from collections import defaultdict
from contextlib import ExitStack, contextmanager
from decimal import Decimal

from tests.benchmarks.figures import Median
from tests.benchmarks.stores import BOOK, DEALS, PEERS
from tests.benchmarks.workload import AMOUNTS, ENTRIES, TENDER_BIDS

EMPTY_VIEW = "Empty view"
IMPORT_ROWS = (10_000, 100_000)
REPORTS = ("Month-end pack", "A month's income", "Outstanding at a month's end")
GENERAL_LEDGER = "A month's general ledger file"


def in_turn(sides, sample, *, rounds, warm_up=1):
    """`sample` gives one side's figures by name. The sides swap order every round."""
    samples = defaultdict(lambda: defaultdict(list))
    for number in range(-warm_up, rounds):
        for side in list(sides)[:: 1 if number % 2 == 0 else -1]:
            for name, figure in sample(side).items():
                samples[name][str(side)] += [figure] if number >= 0 else []
    return {
        name: {side: Median(figures) for side, figures in by_side.items()}
        for name, by_side in samples.items()
    }


@contextmanager
def workers(stores, engine, side, *, names=DEALS, on_copies=False):
    with ExitStack() as stack:
        databases = {
            name: stack.enter_context(stores.copy(engine, name))
            if on_copies
            else stores.original(engine, name)
            for name in names
        }
        yield {name: stack.enter_context(each.worker(side)) for name, each in databases.items()}


def peers(stores, engine):
    posts, rounds = 100, 7
    reads = {
        BOOK: (["balance_half_way"], 200),
        "hordak": (["balance", "balance_by_database_function"], 3),
        "django_ledger": (["balance"], 2),
        "driver": (["balance"], 200),
    }

    def sample(name):
        ways, times = reads[name]
        return {
            "balance": min(ledgers[name].call(way, times=times).seconds for way in ways),
            "posting": ledgers[name].call("post", times=posts).seconds,
        }

    with workers(stores, engine, "book", names=(BOOK, *PEERS), on_copies=True) as ledgers:
        for ledger in ledgers.values():
            ledger.call("open_accounts")
        figures = in_turn(ledgers, sample, rounds=rounds)
        # Every ledger must have kept all that it was given.
        entries = ENTRIES + posts * (rounds + 1)
        for name, ledger in ledgers.items():
            assert Decimal(ledger.call("balance").value) == AMOUNTS[0] * entries, name
        assert Decimal(ledgers[BOOK].call("balance_half_way").value) == AMOUNTS[0] * ENTRIES / 2
    return figures


def balance(stores, engine):
    def sample(size):
        reply = desks[size].call("read_balances")
        return {"Balance on a past date": reply.seconds / reply.value}

    with workers(stores, engine, "reading") as desks:
        return in_turn(desks, sample, rounds=51)


def pages(stores, engine):
    with (
        workers(stores, engine, "reading") as desks,
        stores.original(engine, "usual").worker("reading") as bare,
    ):
        addresses = {size: desk.call("page_addresses").value for size, desk in desks.items()}
        bare.call("serve_only_an_empty_view")

        def measure(page):
            def sample(side):
                if side == EMPTY_VIEW:
                    return {page: bare.call("open_page", "/", times=20).seconds}
                return {page: desks[side].call("open_page", addresses[side][page]).seconds}

            figures = in_turn([*desks, EMPTY_VIEW], sample, rounds=15, warm_up=2)[page]
            queries = desks["large"].call("queries_of", addresses["large"][page]).value
            slowest = dict(zip(("seconds", "sql"), max(queries), strict=True))
            about = {"address": addresses["large"][page], "queries": len(queries)}
            return figures | about | {"slowest_query": slowest}

        return {page: measure(page) for page in addresses["large"]}


def transitions(stores, engine):
    def sample(size):
        desk = desks[size]
        proposed = desk.call("propose", proposals[size].pop())
        return {
            "Proposal": proposed.seconds,
            "First leg": desk.call("move", "first-leg", proposed.value).seconds,
            "Second leg": desk.call("move", "second-leg", proposed.value).seconds,
        }

    with workers(stores, engine, "writing", on_copies=True) as desks:
        proposals = {size: 2 * desk.call("fund_sharia_banks").value for size, desk in desks.items()}
        return in_turn(desks, sample, rounds=75, warm_up=5)


def corrections(stores, engine):
    def sample(size):
        desk = desks[size]
        deal = desk.call("propose", proposals[size].pop()).value
        for action in ("first-leg", "second-leg"):
            desk.call("move", action, deal)
        return {x.title(): desk.call("correct", x, deal).seconds for x in ("undo", "void")}

    with workers(stores, engine, "writing", on_copies=True) as desks:
        proposals = {size: desk.call("fund_sharia_banks").value for size, desk in desks.items()}
        return in_turn(desks, sample, rounds=31, warm_up=3)


def amendment(stores, engine):
    def sample(size):
        return {"Amendment": desks[size].call("repay_half", deals[size].pop()).seconds}

    with workers(stores, engine, "writing", on_copies=True) as desks:
        deals = {size: desk.call("fund_amendable_deals").value for size, desk in desks.items()}
        return in_turn(desks, sample, rounds=15, warm_up=2)


def tender(stores, engine):
    def sample(way):
        with stores.copy(engine, "usual") as database, database.worker("tendering") as desk:
            desk.call("take_bids")
            reply = desk.call(way)
            assert reply.value == TENDER_BIDS
        return {"seconds": reply.seconds}

    return in_turn(("allot", "book_one_by_one"), sample, rounds=3, warm_up=0)


def close(stores, engine):
    def sample(size):
        desks[size].call("settle_what_is_due")
        return {"Closing a day": desks[size].call("close_day").seconds}

    with workers(stores, engine, "writing", on_copies=True) as desks:
        return in_turn(desks, sample, rounds=11)


def other_books(stores, engine):
    def sample(size):
        return {
            "Reconciling": desks[size].call("reconcile", paths[size]).seconds,
            GENERAL_LEDGER: desks[size].call("export_last_months_general_ledger").seconds,
        }

    paths = {size: str(stores.folder / f"{size}-statement.csv") for size in DEALS}
    with workers(stores, engine, "writing", on_copies=True) as desks:
        for size, desk in desks.items():
            desk.call("write_statement", paths[size])
        return in_turn(desks, sample, rounds=11)


def export(stores, engine):
    return _in_new_processes(stores, engine, "export_journal", "Journal export", rounds=1)


def verify(stores, engine):
    return _in_new_processes(stores, engine, "verify", "Verify", rounds=3)


def imports(stores, engine):
    def sample(rows):
        with stores.copy(engine, "usual") as database, database.worker("writing") as desk:
            path = str(database.folder / "prices.csv")
            desk.call("write_prices", path, rows)
            seconds = desk.call("import_prices", path).seconds
            assert desk.call("count_imported_prices").value == rows
        return {"seconds": seconds}

    return in_turn(IMPORT_ROWS, sample, rounds=3, warm_up=0)


def _in_new_processes(stores, engine, function, name, *, rounds):
    """A process's peak memory never falls, so each round needs a new one."""

    def sample(size):
        with stores.original(engine, size).worker("reading") as desk:
            reply = desk.call(function)
        return {name: reply.seconds, f"{name}, peak memory": reply.peak_megabytes}

    return in_turn(DEALS, sample, rounds=rounds, warm_up=0)
