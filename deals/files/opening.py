"""The opening book's two files, of deals and of sanctions, are read as tables."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cache, cached_property
from typing import Any
from unicodedata import normalize

from django.utils.translation import gettext as _

from calculations.money import IDR, MYR
from deals import desk
from deals.core.progress import Progress, unwatched
from deals.core.refusal import Refusal
from deals.desk.drafting.instructions import OpeningFile
from deals.desk.opening.deals import reference_key
from deals.desk.opening.planning import draw_up
from deals.desk.opening.plans import OpeningPlan
from deals.desk.opening.sanctions import MAX_SANCTIONS
from deals.files.bids import match_bank
from deals.files.spreadsheets import Sheet
from deals.files.tables.catalogue import RATE_HEADINGS
from deals.files.tables.columns import (
    BANK_HEADINGS,
    DATE_HEADINGS,
    Choice,
    Column,
    Day,
    Name,
    Number,
    Percent,
    Series,
    Tenor,
    spelling,
)
from deals.files.tables.inputs import Options, Problem, TableFile, UnreadableError, in_row_order
from deals.files.tables.reading import Reading
from deals.files.tables.securities import SERIES_HEADINGS
from deals.files.tables.stored import facilities_by_spelling
from deals.files.tables.table import (
    Record,
    RowsByReason,
    Table,
    Values,
    by_row,
    could_be_amount,
    note_row,
)
from deals.ledger.days import business_date
from deals.reference.models import Bank, Facility

MAX_DEAL_ROWS = 20_000
BANK = Name("bank", f"{BANK_HEADINGS}, bank name, nama bank, counterparty")
LOT_COLUMNS = ("series", "nominal", "price", "haircut")
_RANGES = {"rate": (0, 50), "price": (10, 200), "haircut": (0, 50), "fx_rate": (500, 20_000)}


class OpeningTable(Table):
    """This is a file of the opening book. Its rows make one instruction, and fill no table."""

    def instruction(self, records: list[Record], into: "OpeningImport") -> OpeningFile:
        raise NotImplementedError

    @property
    def blank_form(self) -> Sheet:
        return Sheet(self.name, [column.name for column in self.columns], [])

    def is_plausible(self, column: Column, number: Decimal) -> bool:
        if column.name in _RANGES:
            low, high = _RANGES[column.name]
            return low <= number <= high
        return could_be_amount(number)


@dataclass
class OpeningImport:
    """This holds what was read from a file and, if all of it was, what it would bring in."""

    file_name: str
    how_read: list[str] = field(default_factory=list)
    skipped: RowsByReason = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    rounded: list[str] = field(default_factory=list)
    plan: OpeningPlan | None = None

    @property
    def warnings(self) -> list[str]:
        doubts = self.plan.doubts.values() if self.plan else ()
        return [*self.rounded, *(message for of_a_kind in doubts for message in of_a_kind)]


class Deals(OpeningTable):
    name = "opening-deals"
    max_rows = MAX_DEAL_ROWS
    columns = (
        Name("reference", "ref, referensi, nomor referensi, no transaksi, nomor transaksi, deal"),
        BANK,
        Name("facility", "fasilitas"),
        Day("trade_date", "tanggal transaksi, tgl transaksi, deal date"),
        Day("value_date", "tanggal valuta, tanggal setelmen, settlement date", required=False),
        Day("maturity_date", "tanggal jatuh tempo, tanggal jatuh waktu, jatuh tempo, maturity"),
        Percent("rate", f"repo rate, imbalan, {RATE_HEADINGS}"),
        Series("series", SERIES_HEADINGS),
        Number("nominal", "nilai nominal, face value"),
        Percent("price", "harga, clean price", fractions_below=Decimal(2)),
        Percent("haircut", "potongan"),
        Tenor("tenor", "jangka waktu", required=False),
        Number("first_leg", "nilai first leg, setelmen first leg", required=False),
        Number("second_leg", "nilai second leg, setelmen second leg", required=False),
        Number("amount", "jumlah ringgit, ringgit amount", required=False),
        Number("fx_rate", "kurs, kurs jual, selling rate", required=False),
        Name("purpose", "tujuan", required=False),
        Name("ssi", "settlement instruction, instruksi setelmen", required=False),
    )

    def currency_of(self, column: Column, values: Values) -> str:
        is_cash = column.name in ("amount", "first_leg", "second_leg")
        return MYR if is_cash and values.get("fx_rate") else IDR

    def instruction(self, records: list[Record], into: OpeningImport) -> desk.OpeningDeals:
        by_reference = defaultdict(list)
        for record in records:
            by_reference[reference_key(record.values.get("reference", ""))].append(record)
        # A deal with an unreadable row is not planned, since the rest would give wrong figures.
        whole = (rows for rows in by_reference.values() if not any(x.problems for x in rows))
        deals = [deal for rows in whole if (deal := _deal_of(rows, into.problems))]
        return desk.OpeningDeals(file=into.file_name, items=tuple(deals))


class Sanctions(OpeningTable):
    name = "opening-sanctions"
    max_rows = MAX_SANCTIONS
    columns = (
        BANK,
        Choice(
            "kind",
            "jenis, jenis sanksi, sanction, sanksi, type",
            choices={
                "arrears": "arrears, tunggakan",
                "reprimand": "reprimand, teguran, teguran tertulis",
                "suspension": "suspension, penghentian sementara, suspensi",
            },
        ),
        Day("date", f"{DATE_HEADINGS}, start date, tanggal mulai"),
        Number("amount", "jumlah, nominal", required=False),
        Day("end_date", "last day, tanggal akhir, tanggal berakhir, sampai", required=False),
        Name("note", "catatan, keterangan", required=False),
    )

    def instruction(self, records: list[Record], into: OpeningImport) -> desk.OpeningSanctions:
        sound = (x for x in records if not x.problems)
        items = tuple(desk.StatedSanction(**_filled(x.values), row=x.row) for x in sound)
        return desk.OpeningSanctions(file=into.file_name, items=items)


OPENING_TABLES: dict[str, OpeningTable] = {x.name: x() for x in (Deals, Sanctions)}


def plan_opening(
    table: OpeningTable, file: TableFile, options: Options, *, progress: Progress = unwatched
) -> OpeningImport:
    """Read a file and work out what it would bring in. Nothing is written."""
    found = OpeningImport(file.shown_name)
    try:
        # The date is the day that the rows count from. It fills in no row's own.
        reading = Reading(table, file, replace(options, date=None))
        records = _data_in(reading.records(), found)
        asked = table.instruction(records, found).model_copy(update={"as_of": options.date})
        plan = draw_up(asked, on=business_date(), progress=progress)
    except UnreadableError as error:
        return OpeningImport(file.shown_name, problems=[error.problem])
    except Refusal as refusal:
        return OpeningImport(file.shown_name, problems=[Problem(refusal.message)])
    found.how_read, found.notes = reading.how_read, [*by_row(reading.source.assumed), *plan.notes]
    found.rounded = reading.warnings
    for row, column, cause in plan.obstacles:
        found.problems.append(Problem(cause.message, row=row, column=reading.heading(column)))
    found.problems = in_row_order(found.problems)
    for item, reason in sorted(plan.skipped, key=lambda x: x[0].row or 0):
        for each in item.securities if isinstance(item, desk.StatedDeal) else [item]:
            note_row(found.skipped, reason, each.row or 0)
    found.plan = None if found.problems else plan
    return found


def _data_in(records: Iterable[Record], found: OpeningImport) -> list[Record]:
    """Keep the rows that are deals or sanctions, with codes in place of names."""
    kept, codes = [], _Codes()
    for record in records:
        # A row with a date is no remark, whatever it starts with, and must not be passed over.
        if record.reason_to_skip and not record.values.keys() & {"date", "trade_date"}:
            note_row(found.skipped, record.reason_to_skip, record.row)
            continue
        found.problems += record.problems
        codes.replace_names(record.values)
        kept.append(record)
    return kept


class _Codes:
    """A bank or a facility may be given by name. An unknown one is left for the desk to refuse."""

    def __init__(self) -> None:
        self._bank_named = cache(match_bank)

    def replace_names(self, values: Values) -> None:
        if bank := normalize("NFKC", values.get("bank", "")):
            named = None if bank.upper() in self._banks else self._bank_named(bank)
            values["bank"] = named.code if named else bank.upper()
        if facility := values.get("facility"):
            values["facility"] = self._facilities.get(spelling(facility), facility)

    @cached_property
    def _banks(self) -> set[str]:
        return set(Bank.objects.values_list("code", flat=True))

    @cached_property
    def _facilities(self) -> dict[str, str]:
        named = facilities_by_spelling(list(Facility.objects.all()))
        return {name: facility.code for name, facility in named.items()}


def _deal_of(rows: list[Record], problems: list[Problem]) -> desk.StatedDeal | None:
    """Join a deal's rows. What is not a lot's own must be the same wherever it is stated."""
    stated: dict[str, Any] = {"reference": rows[0].values["reference"]}
    stated_in, conflicts = dict[str, int](), []
    for record in rows:
        for name, value in _filled(record.values).items():
            if name in ("reference", *LOT_COLUMNS):
                continue
            stated_in.setdefault(name, record.row)
            if stated.setdefault(name, value) != value:
                cause = _(
                    "Row %(row)s has the same reference and another value here. "
                    "The rows of one deal must agree, and its legs are those of the whole deal."
                )
                conflicts.append(
                    Problem(cause % {"row": stated_in[name]}, row=record.row, column=name)
                )
    problems += conflicts
    lots = [
        desk.StatedLot(**{x: each.values[x] for x in LOT_COLUMNS}, row=each.row) for each in rows
    ]
    return None if conflicts else desk.StatedDeal(**stated, securities=lots, row=rows[0].row)


def _filled(values: Values) -> Values:
    return {name: value for name, value in values.items() if value is not None}
