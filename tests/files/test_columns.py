"""A file that moves money has every column that matters read, or is asked about."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

from deals.desk import Allotting
from deals.files.balances import read_statement
from deals.files.opening import plan_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.files.tender_bids import read_file, read_pasted
from deals.models import Approval, Bid, Reconciliation
from deals.reference.models import FileAnswers, Security
from tests.api.caller import Caller
from tests.browser.every_form import tender
from tests.opening.books import FIRST_LEG, HEADER, ROW, TODAY, new_desk, read
from tests.sample_desk import BILLION, all_records
from tests.table_files import load, plan, refusal, rows, workbook
from tests.web.visitor import Visitor

ISIN = "IDP000090116"
UPLOAD = "/reports/reconciling/upload/"
TWO_FIGURES = "bank,series,nominal,price,amount\nA,PBS001,3000000000,101.25,3037500000"


@pytest.fixture
def book(db):
    """A desk open on Wednesday 10 June 2026, on which PBS001 has an ISIN."""
    desk = new_desk()
    Security.objects.filter(series="PBS001").update(isin=ISIN)
    return desk


@pytest.fixture
def run(tmp_path):
    def run(command, content, *options, name="file.csv"):
        (path := tmp_path / name).write_bytes(as_bytes(content))
        out = StringIO()
        with suppress(SystemExit):  # A statement that differs exits with 3.
            call_command(
                *command.split(), path, "--user=operator", *options, stdout=out, stderr=out
            )
        return out.getvalue()

    return run


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def a_file(content, name="file.csv"):
    return SimpleUploadedFile(name, as_bytes(content))


def as_holdings(content, name="file.csv", **options):
    found = plan_holdings(TableFile(name, as_bytes(content)), Options(**options))
    listed = [(x.asset, x.amount) for x in found.deposits.values()]
    return " ".join(x.cause for x in found.problems) or listed


def statement(content, name="file.csv", **options):
    return read_statement(TableFile(name, as_bytes(content)), Options(**options), usual=TODAY)


def as_statement(content, name="file.csv", **options):
    if (found := statement(content, name, **options)).problems:
        return " ".join(x.cause for x in found.problems)
    return [(x.asset, amount) for x, amount in found.statement.balances.items() if amount]


@pytest.fixture(params=[as_holdings, as_statement])
def balances(request, book):
    return request.param


@pytest.mark.parametrize(
    "content",
    [
        f"Bank,ISIN,Currency,Balance\nA,{ISIN},IDR,3000000000",
        f"bank,asset,balance\nA,{ISIN.lower()},3000000000",
        "Kode bank;Mata uang;Kode;Saldo akhir\nA;Rp;pbs 1;3.000.000.000",
        'Nama bank,Seri,Nominal\n"PT Bank A, Tbk",PBS001,3000000000',
        f"No,Bank,Bank code,Series,ISIN,Amount,Remark\n1,Alfa,A,PBS001,{ISIN},3000000000,Seen",
        ",bank,asset,amount,unused\n0,A,PBS001,3000000000,",
        "bank,series,nominal,amount,D/C\nA,PBS001,3000000000,3000000000,C",
    ],
)
def test_holdings_and_statements_share_their_words(balances, content):
    assert balances(content) == [("PBS001", 3 * BILLION)]


@pytest.mark.parametrize(
    "content",
    [
        "bank,currency,balance\nA,rupiah,700",
        "bank,series,currency,account,balance\nA,,IDR,giro,700",
        'bank,currency,balance\nA,IDR," Rp700.00 "\nB,IDR, Rp-   \nB,MYR,-',
        "bank,currency,opening,credits,debits,closing balance,note\nA,IDR,500,300,100,700,Seen",
        "No,bank,currency,balance\n1,A,IDR,700\nTotal,,,700",
    ],
)
def test_cash(balances, content):
    assert balances(content) == [("IDR", 700)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            TWO_FIGURES,
            "“nominal”, “amount”. These columns have values, and are not understood: “price”",
        ),
        ("bank,currency,balance,D/C\nA,IDR,750,D", "marked as a debit"),
        ("bank,currency,balance,D/C\nA,IDR,750,X", "“X” is not one of: credit, debit"),
        ("bank,instrument,currency,balance\nA,PBS001,IDR,750", "not understood: “instrument”"),
        ("bank,security name,currency,balance\nA,Sukuk,IDR,750", "understood: “security name”"),
        ("bank,description,currency,balance\nA,Seri PBS001,IDR,750", "understood: “description”"),
        ("bank,currency,debit,balance\nA,IDR,750,750", "not understood: “debit”"),
        ("bank,asset,isin,balance\nA,IDR,IDG000000001,750", "could be the asset"),
        (f"bank,series,isin,balance\nA,FR0044,{ISIN},750", "could be the asset"),
        ("bank,bank name,asset,balance\nA,Bank B,IDR,750", "could be the bank"),
        ("bank,isin,currency,balance\nA,,IDR,750", "names no asset"),
        ("bank,series,currency,balance\nA,PBS001,USD,750", "is in USD"),
        ("bank,asset,currency,balance\nA,IDR,MYR,750", "is in MYR"),
        ("bank,series,account,balance\nA,PBS001,frozen,750", "“frozen” is not one of"),
        ("bank,series,account,balance\nA,PBS001,giro,750", "Only cash is in a giro"),
        ("bank,series,balance,remark\nA,PBS001,750,Pledged", "not understood: “remark”"),
        (workbook({"A": [["bank", "asset", "balance"], ["A", "IDR", 7, "D"]]}), "“[D]”"),
        (":20:GIRO\n:25:A/1\n:60F:C260609IDR7,00\n:62F:C260610IDR7,00\n-", "format is MT940"),
        ("<Document><BkToCstmrStmt></BkToCstmrStmt></Document>", "format is camt.053"),
        ("date,bank,asset,balance\n2026-06-09,A,IDR,7\n2026-06-10,B,IDR,7", "several days"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_could_change_a_balance_stops_the_file(balances, content, cause):
    assert cause in balances(content)


def test_an_answer_settles_it(balances):
    answers = {"Amount": "ignore", "price": "ignore"}
    assert balances(TWO_FIGURES, columns=answers) == [("PBS001", 3 * BILLION)]
    unknown = "wer,was,wieviel\nA,IDR,7"
    answers = {"wer": "bank", "was": "currency", "wieviel": "balance"}
    assert balances(unknown, columns=answers) == [("IDR", 7)]
    assert "“sum” is not one of: bank, asset" in balances(unknown, columns={"wer": "sum"})
    assert "No column is headed “who”" in balances(unknown, columns={"who": "bank"})


def test_only_held_securities_are_deposited(book):
    content = "bank,series,account,balance\nA,PBS001,held,4000000\nB,FR44,pledged,5\nA,FR44,repo,2"
    assert as_holdings(content) == [("PBS001", 4_000_000)]


def test_a_formulas_noise_is_no_decimal(balances):
    def sheet(number):
        return workbook({"A": [["bank", "currency", "closing balance"], ["A", "IDR", number]]})

    assert balances(sheet(12000000000.1 - 11999000000.03)) == [("IDR", Decimal("1000000.07"))]
    assert balances(sheet(1000000.075)) == "“1000000.075” has more than two decimals."


def test_a_table_above_the_one_that_is_read_is_warned_of(book):
    securities = "bank,series,nominal\nA,PBS001,5"
    assert statement(f"Bank,Saldo\nA,700\n\n{securities}").statement.warnings == [
        "Row 1: Another table seems to start here, and is not read."
    ]
    assert statement(f"Bank:,A,Currency:,IDR\n{securities}").statement.warnings == []


GIROS = [["bank", "currency", "balance"], ["A", "IDR", 700]]
SECURITIES = [["bank", "series", "nominal"], ["A", "PBS001", BILLION]]


@pytest.mark.parametrize("other", [SECURITIES, [["Bank A", 5]]])
def test_no_sheet_is_dropped_unasked(balances, other):
    content = workbook({"Giro": GIROS, "More": other, "Blank": []})
    assert "“Giro”, “More”. Choose" in balances(content)
    assert balances(content, sheet="giro") == [("IDR", 700)]


def test_the_opening_deals_sheets_too(book):
    content = workbook({"Deals": [HEADER.split(","), ROW.split(",")], "More": [ROW.split(",")]})
    assert [x.option for x in read(content).problems] == ["sheet"]


def test_only_a_sheet_that_is_no_such_table_is_passed_over_the_next_time(book, run):
    with_notes = workbook({"Giro": GIROS, "Notes": [["Read me"]]})
    run("reconcile", with_notes, "--sheet=Giro")
    assert as_statement(with_notes) == [("IDR", 700)]
    assert "Choose" in as_statement(workbook({"Giro": GIROS, "Notes": SECURITIES}))


class TestAFilesOwnDate:
    @pytest.fixture(autouse=True)
    def _next_day(self, book):
        book.close()

    @pytest.mark.parametrize(
        ("content", "name"),
        [
            ("Date,Bank,Currency,Balance\n2026-06-10,A,IDR,0", "a.csv"),
            ("Saldo per 10 Juni 2026\nBank,Currency,Balance\nA,IDR,0", "a.csv"),
            ("Per 10 Jun 2026\nPrinted 11 Jun 2026\nBank,Currency,Balance\n,,-\nA,IDR,0", "a.csv"),
            ("Rekening 52000011\nBank,Currency,Balance\nA,IDR,0", "giro_20260610.csv"),
        ],
    )
    def test_a_statement_is_compared_with_it(self, book, run, content, name):
        book.deposit("IDR", 500)
        assert "for 2026-06-10. Balances compared: 1. Differences: 0." in run(
            "reconcile", content, name=name
        )

    def test_another_stated_day_is_refused_or_warned_of(self):
        next_day, column = date(2026, 6, 11), "date,bank,asset,balance\n2026-06-10,A,IDR,7"
        cause = "The file is dated 10 Jun 2026, and not 11 Jun 2026."
        assert as_statement(column, date=next_day) == cause
        named = statement("bank,asset,balance\nA,IDR,7", "20260610.csv", date=next_day).statement
        assert (named.date, named.warnings) == (next_day, [cause])
        assert as_statement(f"{column}\n2026-06-11,A,IDR,9", date=next_day) == [("IDR", 9)]

    @pytest.mark.parametrize(
        ("day", "is_doubted"), [(8, True), (9, False), (10, False), (11, True)]
    )
    def test_holdings_of_another_day_than_they_count_from_are_doubted(self, day, is_doubted):
        file = TableFile(f"saldo {day} Juni 2026.csv", b"bank,asset,amount\nA,IDR,7")
        assert bool(plan_holdings(file, Options()).warnings) == is_doubted


class TestTheOpeningBook:
    def deals(self, book, *lines):
        found = read("\n".join(lines))
        assert found.problems == []
        return found, [part.acts[0].deal for _stated, part in found.plan.parts]

    def test_a_cancelled_deal_does_not_come_in(self, book):
        cancelled = ROW.replace("R-1", "R-2")
        more = "R-2,,,,,,FR0044,1000000,100,5,"
        found, deals = self.deals(
            book, f"{HEADER},status", f"{ROW},Active", f"{cancelled},Cancelled", more
        )
        assert ([x.label for x in deals], list(found.skipped.values())) == (["R-1"], [[3, 4]])
        assert (
            "“Pending” is not one of" in read(f"{HEADER},status\n{ROW},Pending").problems[0].cause
        )

    def test_a_purchase_price_is_the_first_leg(self, book):
        # The fee is Rp28m, on the nominal.
        header = f"{HEADER},purchase price,repurchase price"
        _found, (deal,) = self.deals(book, header, f"{ROW},9700000000,9728000000")
        assert deal.first_leg == 9_700_000_000 != FIRST_LEG

    def test_a_second_row_needs_only_its_reference_and_security(self, book):
        lone = "R-1,,,,,,FR0044,1000000000,100,5"
        _found, (deal,) = self.deals(book, HEADER, ROW.replace("PBS001", ISIN), lone)
        assert deal.nominal == 11 * BILLION
        columns = [x.column for x in read(f"{HEADER}\n{lone}").problems]
        assert columns == ["bank", "facility", "trade_date", "maturity_date", "rate"]

    @pytest.mark.parametrize(
        ("reference", "count", "warning"),
        [("R-2", 2, "R-2: R-1 has the same bank"), ("R-1", 1, "Row 3 repeats row 2")],
    )
    def test_a_deal_that_is_there_twice_is_warned_of(self, book, reference, count, warning):
        found, deals = self.deals(book, HEADER, ROW, ROW.replace("R-1", reference))
        assert [x.nominal for x in deals] == [10 * BILLION] * count
        assert [x.startswith(warning) for x in found.warnings] == [True]

    def test_a_currency_must_be_the_rows_own(self, book):
        arrears = "bank,kind,date,amount,currency\nA,arrears,2026-06-01,25000,"
        assert read(f"{arrears}Rp", "opening-sanctions").problems == []
        for found in read(f"{arrears}MYR", "opening-sanctions"), read(f"{HEADER},ccy\n{ROW},RM"):
            assert [x.cause for x in found.problems] == [
                "The row is in MYR, but its figures must be in IDR."
            ]

    def test_the_approver_sees_how_the_file_was_read(self, book, run):
        content = f"{HEADER},book,status\n{ROW},Trading,\n{ROW.replace('R-1', 'R-2')},Trading,void"
        run("import opening-deals", content, "--ignore=book")
        page = Visitor(book.supervisor).open(Approval.objects.get().get_absolute_url())
        assert "Columns ignored by choice: “book” (Trading). Skipped row 3" in page.text.replace(
            " The decimal mark is a point.", ""
        )
        assert read(content).problems == []


class TestRemembering:
    def test_a_daily_file_is_asked_about_once(self, book, run):
        before = all_records()
        with pytest.raises(CommandError, match="--column HEADING=NAME"):
            run("reconcile", TWO_FIGURES)
        answers = "--column=nominal=balance", "--ignore=amount", "--ignore=price"
        run("reconcile", TWO_FIGURES, *answers, "--dry-run")
        assert (all_records(), FileAnswers.objects.count()) == (before, 0)
        run("reconcile", TWO_FIGURES, *answers)
        reordered = "Amount,price,bank,series,nominal\n9,101,A,PBS001,5"
        assert as_statement(reordered) == [("PBS001", 5)]
        assert "not understood" in as_statement(reordered.replace("price", "yield"))
        assert "not understood" in as_holdings(reordered)

    def test_a_new_answer_replaces_the_old(self, book, run):
        content = "bank,asset,x,y\nA,IDR,5,7"
        run("reconcile", content, "--column=x=balance", "--ignore=y")
        run("reconcile", content, "--column=y=balance", "--ignore=x")
        assert as_statement(content) == [("IDR", 7)]

    def test_a_download_is_asked_only_about_two_candidates(self, book):
        content = "date,series,clean price,fair price,yield\n2026-06-10,PBS001,99,98,6"
        assert refusal("prices", content).cause == (
            "More than one column could be the price: “clean price”, “fair price”."
        )
        load("prices", content, columns={"fair price": "price"})
        assert (rows("prices"), plan("prices", content).unchanged) == (["2026-06-10,PBS001,98,"], 1)

    def test_through_the_api(self, book):
        def send(**more):
            form = {"file": a_file(TWO_FIGURES), **more}
            return Caller(book.operator).client.post("/api/v1/reconciliations/file", form)

        assert "not understood: “price”" in send().json()["message"]
        answered = send(column="nominal=balance", ignore=["amount", "price"])
        assert (answered.status_code, send().status_code) == (201, 201)
        assert "balance ← nominal" in answered.json()["remarks"][0]


class TestOnThePages:
    ANSWERS = {"column:amount": "ignore", "column:price": "ignore", "read_again": "1"}

    def test_a_statement_is_asked_about_and_its_approver_sees_the_answers(self, book):
        operator = Visitor(book.operator)
        page = operator.open(UPLOAD).send(file=a_file(TWO_FIGURES))
        assert "price Needs an answer 101.25" in page
        assert "Say how to read the file" in page.send()
        result = page.send(**self.ANSWERS).send()
        request = operator.open(f"{result.url}book/?all=1").send()
        assert "“amount” (3037500000)" in Visitor(book.supervisor).open(request.url)
        assert "price Remembered" in operator.open(UPLOAD).send(file=a_file(TWO_FIGURES))

    def test_a_choice_that_was_not_previewed_is_never_sent(self, book):
        file = a_file("bank,asset,amount,memo\nA,IDR,5,7")
        page = Visitor(book.operator).open("/holdings/").send(file=file)
        page = page.send(**{"column:amount": "ignore", "column:memo": "amount"})
        assert ("you changed how the file is read" in page, book.giro()) == (True, 0)
        page.send()
        assert book.giro() == 7

    @pytest.mark.parametrize(
        ("address", "command"), [("/holdings/", "import holdings"), (UPLOAD, "reconcile")]
    )
    def test_an_answer_given_elsewhere_changes_no_open_preview(self, book, run, address, command):
        header = "bank,asset,amount,memo\n"
        page = Visitor(book.operator).open(address).send(file=a_file(f"{header}A,IDR,5,7"))
        run(command, f"{header}B,IDR,1,2", "--column=memo=amount", "--ignore=amount")
        count = Reconciliation.objects.count()
        assert "Nothing was saved" in page.send()
        assert (book.giro(), Reconciliation.objects.count()) == (0, count)

    def test_an_unreadable_option_sends_nothing(self, book):
        page = (
            Visitor(book.operator)
            .open("/holdings/")
            .send(file=a_file("bank,asset,amount\nA,IDR,5"))
        )
        page.send(date="soon").send()
        assert book.giro() == 0

    def test_a_table_is_asked_about_and_its_approver_sees_the_answer(self, book):
        file = a_file("date,series,harga,fair price\n2026-06-10,PBS001,99,98")
        page = Visitor(book.operator).open("/admin/reference/price/import/").send(file=file)
        page.send(**{"column:harga": "ignore", "read_again": "1"}).send()
        request = Visitor(book.supervisor).open(Approval.objects.get().get_absolute_url())
        assert "price ← fair price. Columns ignored by choice: “harga” (99)." in request


class TestBids:
    BIDS = "bank,series,nominal,rate,tenor\nA,IFR0001,1000000000,12,7D"

    @pytest.mark.parametrize("way", ["file", "pasted"])
    def test_they_are_asked_about_once(self, desk, way):
        def send():
            return form.send(
                step="review", **{way: a_file(self.BIDS) if way == "file" else self.BIDS}
            )

        form = Visitor(desk.operator).open(f"/tenders/{tender(desk).pk}/bids/")
        count, page = Bid.objects.count(), send()
        assert "not understood: “tenor”" in page
        page = page.send(**{"column:tenor": "ignore", "read_again": "1"})
        assert page.send(step="edit").value("pasted").startswith("A\tIFR0001\t1000000000")
        page.confirm(**page.tick)
        assert (Bid.objects.count(), "not understood" in send()) == (count + 1, False)
        request = desk.commit(Allotting(tender=Bid.objects.last().tender_id, amount=BILLION))
        seen = Visitor(desk.supervisor).open(request.get_absolute_url())
        assert "Columns ignored by choice: “tenor” (7D)." in seen

    def test_their_status_currency_and_date_count(self, book):
        found = read_pasted(
            f"bank,isin,nominal,status\nBank A,{ISIN},1000000,\nB,FR44,1000000,batal"
        )
        assert [(x.bank, x.series) for x in found.bids] == [("A", "PBS001")]
        assert (
            "in MYR" in read_pasted("bank,series,nominal,ccy\nA,FR44,1000000,RM").problems[0].cause
        )
        file = TableFile("bids-2026-06-09.csv", b"bank,series,nominal\nA,FR44,1000000")
        assert "dated 9 Jun 2026" in read_file(file, Options(), on=TODAY).warnings[0]
