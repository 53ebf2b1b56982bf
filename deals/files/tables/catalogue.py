"""The catalogue lists every table that can be imported and exported."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import slugify
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core import dates
from deals.files.tables.columns import (
    YES_OR_NO,
    Amount,
    Choice,
    Code,
    Day,
    Name,
    Number,
    Percent,
    StandIn,
    TableColumn,
    TenorColumn,
    WholeNumber,
)
from deals.files.tables.holidays import Holidays
from deals.files.tables.securities import KINDS, Securities
from deals.files.tables.table import Record, Table, Values
from deals.files.tables.vocabulary import (
    BANK,
    CURRENCY,
    CURRENCY_HEADINGS,
    DATE_HEADINGS,
    RATE_HEADINGS,
    SERIES,
)
from deals.reference.models import (
    Bank,
    CashAccount,
    Currency,
    FacilityRate,
    FxRate,
    GlAccount,
    Haircut,
    PolicyRate,
    Price,
)

IN_FORCE = Day(
    "date",
    f"{DATE_HEADINGS}, in force from, effective date, tanggal berlaku, berlaku sejak",
    loose="berlaku mulai, period, periode",
    stand_in=StandIn(),
)
_QUOTED_CURRENCY = re.compile(
    "(?<![A-Z])(?:AED|AUD|BND|CAD|CHF|CNH|CNY|DKK|EUR|GBP|HKD|INR|JPY|KRW|KWD|LAK|MYR|NOK|NZD|PGK"
    "|PHP|SAR|SEK|SGD|THB|USD|VND)(?![A-Z])"
)
DATE_IN_TITLE = StandIn(dates.find_in)
CURRENCY_IN_TITLE = StandIn(lambda text: _QUOTED_CURRENCY.findall(text.upper()))


class Banks(Table):
    name = "banks"
    model = Bank
    key = ("code",)
    columns = (
        Code("code", "bank code, kode, kode bank, sandi bank"),
        Name("name", "bank name, nama, nama bank", loose="bank"),
        Choice(
            "kind",
            "type, jenis, jenis bank, tipe",
            choices={
                "conventional": "conventional, konvensional",
                "sharia": "sharia, shariah, syariah, islamic, uus, unit usaha syariah",
            },
        ),
        Choice("accd", "bank accd", required=False, choices=YES_OR_NO),
        Choice("blocked", "diblokir, blokir", required=False, choices=YES_OR_NO),
        Amount("limit", "batas, plafon, pagu", required=False),
        Name("ssi", "settlement instruction, instruksi setelmen", required=False),
        Name("other_currencies", "also appointed for, mata uang lain", required=False),
        Name("other_ssis", "instructions in other currencies", required=False),
    )

    def complete(self, record: Record, stored: Values | None) -> None:
        if not stored and "accd" not in record.values:
            record.assumptions += (_("No accd is stated, so the bank was taken not to be one."),)


class Currencies(Table):
    name = "currencies"
    model = Currency
    key = ("code",)
    columns = (
        Code("code", f"kode, {CURRENCY_HEADINGS}"),
        Name("name", "nama, currency name, nama mata uang"),
        Name("sign", "symbol, simbol, lambang", required=False),
        Name("calendar", "kalender", required=False),
        Number("least_rate", "kurs terendah", required=False),
        Number("most_rate", "kurs tertinggi", required=False),
    )

    def currency_of(self, column: TableColumn, values: Values) -> str:
        return IDR

    def adapt(self, values: Values) -> None:
        if values.get("calendar"):
            values["calendar"] = slugify(values["calendar"])


class Prices(Table):
    name = "prices"
    model = Price
    key = ("date", "security")
    figure = "price"
    columns = (
        Day("date", f"{DATE_HEADINGS}, price date, tanggal harga", stand_in=DATE_IN_TITLE),
        replace(SERIES, stored_as="security"),
        Percent(
            "price",
            "harga, today price, harga hari ini, clean price, reference price, fair price,"
            " harga wajar, harga pasar wajar, harga acuan, closing price, harga penutupan",
            fractions_below=Decimal(2),
        ),
        Number("accrued_per_unit", "bunga berjalan per unit, akrual per unit", required=False),
    )


class FxRates(Table):
    name = "fx-rates"
    model = FxRate
    key = ("date", "currency")
    figure = "selling_rate"
    columns = (
        Day("date", DATE_HEADINGS, stand_in=DATE_IN_TITLE),
        replace(CURRENCY, required=True, stand_in=CURRENCY_IN_TITLE),
        Number("selling_rate", "kurs jual, sell, selling, sell rate, jual", loose="rate, kurs"),
        WholeNumber("units", "nilai, value, unit, satuan", required=False),
    )

    def currency_of(self, column: TableColumn, values: Values) -> str:
        return IDR

    def usual_date_order(self, headings: Mapping[str, str], sample: str) -> dates.DateOrder | None:
        """Bank Indonesia's download has the month first, unless a spreadsheet has rewritten it."""
        is_download = headings.get("units", "").lower() in ("nilai", "value")
        untouched = re.fullmatch(r"[1-9][0-9]?/[1-9][0-9]?/[0-9]{4} 12:00:00 AM", sample)
        return dates.DateOrder.MONTH_FIRST if is_download and untouched else None

    def adapt(self, values: Values) -> None:
        if "units" not in values:
            return
        if values["units"] not in (1, 10, 100, 1000):
            raise ValidationError({"units": _("A rate is for 1, 10, 100 or 1000 units.")})
        values["selling_rate"] /= values["units"]


class PolicyRates(Table):
    name = "policy-rates"
    model = PolicyRate
    key = ("date",)
    figure = "rate"
    columns = (
        IN_FORCE,
        Percent(
            "rate",
            "policy rate, BI-Rate, BI-7Day-RR, BI7DRR, BI 7-Day Repo Rate,"
            f" BI 7-Day Reverse Repo Rate, suku bunga acuan, suku bunga kebijakan, {RATE_HEADINGS}",
        ),
    )


class FacilityRates(Table):
    name = "facility-rates"
    model = FacilityRate
    key = ("date", "facility", "tenor")
    figure = "rate"
    columns = (
        IN_FORCE,
        TableColumn("facility", "fasilitas"),
        TenorColumn("tenor", "jangka waktu, term"),
        Percent("rate", f"repo rate, {RATE_HEADINGS}"),
    )


class Haircuts(Table):
    name = "haircuts"
    model = Haircut
    key = ("date", "facility", "kind", "security", "over_years")
    scope = ("date", "facility")
    columns = (
        IN_FORCE,
        TableColumn("facility", "fasilitas"),
        Choice(
            "kind",
            "kind of security, type, jenis, jenis surat berharga",
            required=False,
            choices={kind.value: names for kind, names in KINDS.items()},
        ),
        replace(SERIES, stored_as="security", required=False),
        WholeNumber("over_years", "life over (years), lebih dari (tahun)", required=False),
        WholeNumber("up_to_years", "life up to (years), sampai dengan (tahun)", required=False),
        Percent("haircut", "potongan"),
        Choice("includes_start", "includes its start", required=False, choices=YES_OR_NO),
    )

    def validate(self, row: Haircut) -> None:
        # Haircut.problems() compares with the stored bands, which this file may be changing.
        models.Model.clean_fields(row, exclude=["id", *self.relations])
        if problems := row.own_problems():
            raise ValidationError(problems)

    def clashes(self, rows: Iterable[Haircut]) -> Iterator[tuple[Haircut, Haircut]]:
        ladders = defaultdict(list)
        for row in sorted(rows, key=lambda row: row.over_years):
            ladders[row.date, row.facility_id, row.kind, row.security_id].append(row)
        for bands in ladders.values():
            yield from (pair for pair in pairwise(bands) if pair[0].overlaps(pair[1]))


class GlAccounts(Table):
    name = "gl-accounts"
    model = GlAccount
    key = ("account", "facility", "currency", "bank")
    scope = ("account",)
    columns = (
        Choice("account", "akun", choices={value: value for value in CashAccount.values}),
        TableColumn("facility", "fasilitas", required=False),
        CURRENCY,
        replace(BANK, required=False),
        Name("code", "account code, gl code, kode, kode akun, nomor akun"),
        Name("name", "account name, nama, nama akun", required=False),
    )


_RATES = (Prices, FxRates, PolicyRates, FacilityRates)
TABLES: dict[str, Table] = {
    table.name: table()
    for table in (Banks, Currencies, Securities, *_RATES, Holidays, Haircuts, GlAccounts)
}
