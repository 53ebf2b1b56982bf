"""The files that a desk goes live with: its holdings, its running deals and its sanctions."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from calculations.calendars import DAY
from calculations.money import IDR
from deals import desk
from deals.core import formats
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Accepted, require_accepted
from deals.desk.machinery.cautions import joint_cautions
from deals.desk.opening.deals import reference_key
from deals.desk.opening.files import OpeningFile, OpeningPlan, deposit_of
from deals.desk.opening.sanctions import MAX_SANCTIONS
from deals.files.balances import BalanceTable, balance_columns, listed_twice, read_otherwise
from deals.files.spreadsheets import Sheet
from deals.files.strict_tables import STATUS, OwnDates, StrictTable, standing, wrong_currency
from deals.files.tables import vocabulary
from deals.files.tables.columns import (
    Amount,
    Choice,
    Day,
    Name,
    Number,
    Percent,
    TableColumn,
    TenorColumn,
)
from deals.files.tables.inputs import Options, Problem, TableFile
from deals.files.tables.reading import ReadFile, Reading
from deals.files.tables.table import Record, Values, by_row, note_row, skipped_in_words
from deals.ledger import locks
from deals.ledger.chart import AccountKind, EntryKind
from deals.ledger.days import business_date, first_day, require_desks_day
from deals.ledger.models import Line
from deals.models import Action, Approval, Event
from deals.models.inputs import OpeningFileInputs
from deals.models.reconciliations import OutsideAccount
from deals.queries import opening
from deals.queries.waiting import waiting_requests
from deals.reference.lookups import Calendars
from deals.staff.models import User

LOT_COLUMNS = ("series", "nominal", "price", "haircut")
_NEEDED_ONCE = ("bank", "facility", "trade_date", "maturity_date", "rate")
"""Any one of a deal's rows can state these."""
_RANGES = {"rate": (0, 50), "price": (10, 200), "haircut": (0, 50), "fx_rate": (50, 49_999)}
"""They tell 3,400 from 3.4, and refuse nothing."""


class Holdings(BalanceTable):
    name = "holdings"
    max_rows = 5000
    columns = balance_columns("amount")

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterator[Record]:
        for record in super().refine(records, titles):
            is_sound = not (record.problems or record.reason_to_skip)
            if is_sound and record.values.get("account") == OutsideAccount.UNDER_REPO:
                record.reason_to_skip = _("Securities under repo come in with their deals.")
            yield record


@dataclass
class HoldingsPlan(ReadFile):
    counts_from: date
    is_late: bool
    deposits: dict[int, desk.StatedHolding] = field(default_factory=dict)
    """The deposits are keyed by their row in the file."""
    waiting: list[desk.StatedHolding] = field(default_factory=list)
    """Once the file is sent, these are the deposits that wait for a supervisor."""

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.counts_from, self.deposits)).encode()).hexdigest()

    @property
    def totals(self) -> dict[str, Decimal]:
        sums = defaultdict[str, Decimal](Decimal)
        for each in self.deposits.values():
            sums[each.asset] += each.amount
        return dict(sums)

    def instruction(self, holdings: Iterable[desk.StatedHolding]) -> desk.OpeningHoldings:
        how_read = (*self.how_read, *skipped_in_words(self.skipped))
        return desk.OpeningHoldings(
            file=self.file_name, how_read=how_read, as_of=self.counts_from, items=tuple(holdings)
        )


def plan_holdings(file: TableFile, options: Options) -> HoldingsPlan:
    first = options.date or first_day()
    plan = HoldingsPlan(first, first < business_date(), file_name=file.shown_name)
    with plan.noting_problems():
        require_desks_day(first)
        reading = plan.open(Holdings(), file, options)
        _check_own_date(plan, OwnDates(reading, records := list(reading.records())))
        listed, earlier = defaultdict(list), _imported_before()
        for record in plan.sound(records):
            listed[record.values["bank"], record.values["asset"]].append(record)
        for key, (record, *others) in listed.items():
            if not others:
                _admit(plan, record, earlier[key])
            elif options.skip_conflicts:
                reason = _("%(bank)s has %(asset)s in several rows.") % record.values
                plan.skipped[reason] = [x.row for x in (record, *others)]
            else:
                cause = listed_twice(record)
                plan.problems += (Problem(cause, "skip_conflicts", x.row) for x in others)
        drawn = plan.instruction(plan.deposits.values()).plan()
        plan.problems += (Problem(x.refusal.message, row=x.row) for x in drawn.obstacles)
        plan.desk_warnings += dict.fromkeys(joint_cautions(drawn))
        if plan.is_late and plan.deposits:
            plan.notes.append(opening.since_then(OpeningFileInputs.read(drawn.act.inputs)))
    return plan


@transaction.atomic
def deposit_holdings(
    file: TableFile,
    options: Options,
    *,
    by: User,
    accepted: Accepted = False,
    seen: str | None = None,
) -> tuple[HoldingsPlan, Approval | None]:
    """Make all of a file's deposits or none. Those that need a supervisor wait in one request."""
    locks.lock_desk()
    plan = plan_holdings(file, options)
    if plan.problems:
        return plan, None
    if plan.deposits and seen not in (None, plan.digest):
        raise read_otherwise()
    require_accepted(plan.warnings, accepted)
    plan.remember()
    for holding in plan.deposits.values():
        deposit = deposit_of(holding, as_of=plan.counts_from)
        if plan.is_late or desk.plan(deposit, by=by).needs_approval:
            plan.waiting.append(holding)
        else:
            desk.commit(deposit, by=by, accepted=True)
    if not plan.waiting:
        return plan, None
    asked = plan.instruction(plan.waiting)
    request = desk.commit(asked, by=by, accepted=True, doubts=plan.warnings, remarks=plan.notes)
    assert isinstance(request, Approval)
    return plan, request


def _check_own_date(plan: HoldingsPlan, own: OwnDates) -> None:
    """The balances should be those of the morning that they count from, or of the close before."""
    first = plan.counts_from
    eve = Calendars(since=first - 31 * DAY).jakarta.roll_back(first - DAY)
    if len(own.of_rows) > 1:
        message = _("The rows are of several days: %(own)s. Keep one day's balances.")
        plan.problems.append(Problem(message % {"own": own}))
    elif own.days and not any(eve <= day <= first for day in own.days):
        message = _("The file is dated %(own)s, but its rows will count from %(first)s.")
        plan.doubts.append(message % {"own": own, "first": formats.day(first)})


def _admit(plan: HoldingsPlan, record: Record, earlier: list[Decimal]) -> None:
    stated = {name: record.values[name] for name in ("bank", "asset", "amount")}
    if not stated["amount"]:
        note_row(plan.skipped, _("The amount is zero."), record.row)
    elif stated["amount"] in earlier:
        reason = _(
            "It was imported before. To bring a later day's balances in, upload them under "
            "Reports, Reconciling, or run: repodesk reconcile"
        )
        note_row(plan.skipped, reason, record.row)
    else:
        plan.deposits[record.row] = desk.StatedHolding(**stated, row=record.row)
        if earlier:
            message = _("%(bank)s already has an opening holding of %(asset)s. This adds to it.")
            plan.doubts += by_row({message % stated: [record.row]})


def _imported_before() -> dict[tuple[str, str], list[Decimal]]:
    """Return, by bank and asset, the amounts of earlier imports that are unreversed or waiting."""
    lines = Line.objects.filter(
        account__kind=AccountKind.OUTSIDE,
        entry__kind=EntryKind.DEPOSIT,
        entry__event_number__in=Event.objects.filter(is_opening_holding=True).values("pk"),
        entry__reversal=None,
    )
    rows = list(lines.values_list("account__bank__code", "account__asset", "amount"))
    for request in waiting_requests().filter(action__in=(Action.BRING_HOLDINGS, Action.DEPOSIT)):
        asked = request.instruction
        items = [asked] if asked.get("is_opening_holding") else asked.get("items", ())
        rows += ((x["bank"], x["asset"], Decimal(x["amount"])) for x in items)
    found = defaultdict(list)
    for bank, asset, amount in rows:
        found[bank, asset].append(abs(amount))
    return found


class OpeningTable(StrictTable):
    """The rows of an opening file make one instruction, and fill no table."""

    def instruction(self, reading: Reading, into: "OpeningImport") -> OpeningFile:
        raise NotImplementedError

    @property
    def blank_form(self) -> Sheet:
        headers = [x.name for x in self.columns if x not in (vocabulary.CURRENCY, STATUS)]
        return Sheet(self.name, headers, [])

    def is_plausible(self, column: TableColumn, number: Decimal) -> bool:
        if column.name in _RANGES:
            low, high = _RANGES[column.name]
            return low <= number <= high
        return super().is_plausible(column, number)

    def refine(self, records: Iterable[Record], titles: Sequence[str]) -> Iterator[Record]:
        for record in records:
            if any(map(record.values.get, ("date", "trade_date", "series"))):
                record.reason_to_skip = ""  # It is no remark, whatever it starts with.
            yield record


@dataclass
class OpeningImport(ReadFile):
    plan: OpeningPlan | None = None
    """There is one only if all of the file could be read."""

    @transaction.atomic
    def send(
        self, *, by: User, seen: str, accepted: Accepted, key: str | None = None
    ) -> Event | Approval:
        assert self.plan
        asked, doubts, notes = self.plan.asked, self.doubts, self.notes
        sent = desk.commit(
            asked, by=by, key=key, seen=seen, accepted=accepted, doubts=doubts, remarks=notes
        )
        self.remember()
        return sent


class DealsTable(OpeningTable):
    name = "opening-deals"
    max_rows = 20_000
    columns = (
        Name("reference", "ref, referensi, nomor referensi, no transaksi, nomor transaksi, deal"),
        replace(vocabulary.BANK, may_be_empty=True),
        replace(vocabulary.FACILITY, may_be_empty=True),
        Day("trade_date", "tanggal transaksi, tgl transaksi, deal date", may_be_empty=True),
        Day("value_date", "tanggal valuta, tanggal setelmen, settlement date", required=False),
        Day(
            "maturity_date",
            "tanggal jatuh tempo, tanggal jatuh waktu, jatuh tempo, maturity",
            may_be_empty=True,
        ),
        Percent("rate", f"repo rate, imbalan, {vocabulary.RATE_HEADINGS}", may_be_empty=True),
        vocabulary.SERIES,
        Amount("nominal", "nilai nominal, face value"),
        Percent("price", "harga, clean price", fractions_below=Decimal(2)),
        Percent("haircut", "potongan"),
        TenorColumn("tenor", "jangka waktu", required=False),
        Amount("first_leg", "nilai first leg, setelmen first leg, purchase price", required=False),
        Amount(
            "second_leg", "nilai second leg, setelmen second leg, repurchase price", required=False
        ),
        Amount(
            "amount", "jumlah ringgit, ringgit amount, jumlah valas, foreign amount", required=False
        ),
        Number("fx_rate", "kurs, kurs jual, selling rate", required=False),
        Name("purpose", "tujuan", required=False),
        Name("ssi", "settlement instruction, instruksi setelmen", required=False),
        vocabulary.CURRENCY,
        STATUS,
    )

    def currency_of(self, column: TableColumn, values: Values, on_file: vocabulary.OnFile) -> str:
        is_cash = column.name in ("amount", "first_leg", "second_leg")
        return _currency_of(values, on_file) if is_cash else IDR

    def instruction(self, reading: Reading, into: OpeningImport) -> desk.OpeningDeals:
        by_reference, deals = defaultdict(list), []
        for record in reading.records():
            if record.reason_to_skip:
                note_row(into.skipped, record.reason_to_skip, record.row)
            else:
                by_reference[reference_key(record.values.get("reference", ""))].append(record)
        for rows in by_reference.values():
            if {row.values.get("status") for row in rows} - {None} == {"cancelled"}:
                for row in rows:
                    note_row(into.skipped, _("Its status says that it does not stand."), row.row)
            elif problems := [problem for row in rows for problem in row.problems]:
                into.problems += problems  # The other rows alone would give wrong figures.
            elif deal := _deal_of(_without_repeats(rows, into), into.problems, reading.on_file):
                deals.append(deal)
        return desk.OpeningDeals(file=into.file_name, items=tuple(deals))


class SanctionsTable(OpeningTable):
    name = "opening-sanctions"
    max_rows = MAX_SANCTIONS
    columns = (
        vocabulary.BANK,
        Choice(
            "kind",
            "jenis, jenis sanksi, sanction, sanksi, type",
            choices={
                "arrears": "arrears, tunggakan",
                "reprimand": "reprimand, teguran, teguran tertulis",
                "suspension": "suspension, penghentian sementara, suspensi",
            },
        ),
        Day("date", f"{vocabulary.DATE_HEADINGS}, start date, tanggal mulai"),
        Amount("amount", "jumlah, nominal", required=False),
        Day("end_date", "last day, tanggal akhir, tanggal berakhir, sampai", required=False),
        Name("note", "notes, catatan", loose="keterangan, remark, remarks", required=False),
        vocabulary.CURRENCY,
        STATUS,
    )

    def instruction(self, reading: Reading, into: OpeningImport) -> desk.OpeningSanctions:
        items = (
            desk.StatedSanction(**_filled(x.values, but=("currency", "status")), row=x.row)
            for x in into.sound(standing(reading.records()))
        )
        return desk.OpeningSanctions(file=into.file_name, items=tuple(items))


OPENING_TABLES: dict[str, OpeningTable] = {x.name: x() for x in (DealsTable, SanctionsTable)}


def plan_opening(
    table: OpeningTable, file: TableFile, options: Options, *, progress: Progress = unwatched
) -> OpeningImport:
    found = OpeningImport(file_name=file.shown_name)
    with found.noting_problems():
        # The date is the day that the rows count from. It fills in no row's own.
        reading = found.open(table, file, replace(options, date=None))
        asked = table.instruction(reading, found)
        how_read = (*found.how_read, *skipped_in_words(found.skipped))
        asked = asked.model_copy(update={"as_of": options.date, "how_read": how_read})
        plan = asked.plan(progress=progress)
        found.notes += plan.notes
        for row, column, cause in plan.obstacles:
            found.problems.append(Problem(cause.message, row=row, column=reading.heading(column)))
        for item, reason in sorted(plan.skipped, key=lambda x: x[0].row or 0):
            for each in item.securities if isinstance(item, desk.StatedDeal) else [item]:
                note_row(found.skipped, reason, each.row or 0)
        if not found.problems:
            found.plan = plan
            found.desk_warnings = [x for of_a_kind in plan.doubts.values() for x in of_a_kind]
    return found


def _without_repeats(rows: list[Record], found: OpeningImport) -> list[Record]:
    """Leave out a row that repeats one of its deal's, since the deal may be in the file twice."""
    first_with: dict[tuple[Any, ...], Record] = {}
    for record in rows:
        said = tuple(_filled(record.values, but=("reference",)).items())
        if (first := first_with.setdefault(said, record)) is not record:
            message = _(
                "Row %(row)s repeats row %(first)s, and is left out. If the deal has both lots, "
                "put their whole nominal in one row."
            )
            found.doubts.append(message % {"row": record.row, "first": first.row})
    return list(first_with.values())


def _deal_of(
    rows: list[Record], problems: list[Problem], on_file: vocabulary.OnFile
) -> desk.StatedDeal | None:
    """Join a deal's rows. What is not a lot's own must be the same wherever it is stated."""
    stated: dict[str, Any] = {"reference": rows[0].values["reference"]}
    stated_in, conflicts = dict[str, int](), []
    for record in rows:
        own = _filled(record.values, but=("reference", "currency", *LOT_COLUMNS))
        for name, value in own.items():
            stated_in.setdefault(name, record.row)
            if stated.setdefault(name, value) != value:
                cause = _(
                    "Row %(row)s has the same reference and another value here. "
                    "The rows of one deal must agree, and its legs are those of the whole deal."
                )
                cause %= {"row": stated_in[name]}
                conflicts.append(Problem(cause, row=record.row, column=name))
    stated.pop("status", None)
    missing = (name for name in _NEEDED_ONCE if name not in stated)
    conflicts += (Problem(_("A value is needed."), row=rows[0].row, column=x) for x in missing)
    # Beside a foreign deal's security, a currency can be that of either.
    allowed = (IDR, _currency_of(stated, on_file))
    conflicts += (problem for record in rows for problem in wrong_currency(record, allowed))
    problems += conflicts
    lots = [desk.StatedLot(**{key: x.values[key] for key in LOT_COLUMNS}, row=x.row) for x in rows]
    return None if conflicts else desk.StatedDeal(**stated, securities=lots, row=rows[0].row)


def _filled(values: Values, *, but: tuple[str, ...]) -> Values:
    return {name: value for name, value in values.items() if value is not None and name not in but}


def _currency_of(values: Values, on_file: vocabulary.OnFile) -> str:
    """Only a row with an exchange rate is foreign. It need not name its facility."""
    return on_file.foreign_currency(values.get("facility")) if values.get("fx_rate") else IDR
