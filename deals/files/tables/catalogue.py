"""The tables that can be imported and exported. `holidays` has one more."""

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
from deals.files.tables.cells import not_one_of, quoted
from deals.files.tables.columns import (
    YES_OR_NO,
    Amount,
    Choice,
    Code,
    Day,
    Name,
    Number,
    Percent,
    Series,
    TableColumn,
    TenorColumn,
    WholeNumber,
    by_spelling,
    spelling,
    spellings,
)
from deals.files.tables.holidays import Holidays
from deals.files.tables.table import Record, Table, Values
from deals.files.tables.vocabulary import (
    BANK,
    CURRENCY,
    CURRENCY_HEADINGS,
    DATE_HEADINGS,
    FACILITY,
    RATE_HEADINGS,
    SERIES,
    SERIES_CODES,
    OnFile,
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
    Security,
)
from deals.reference.models import SecurityKind as Kind
from deals.reference.models.securities import BILL_KINDS, FLOATING, FLOATING_SERIES

KINDS = {
    Kind.BOND: "bond, government bond, obligasi, obligasi negara, obligasi pemerintah",
    Kind.BILL: "bill, government bill, treasury bill, spn, surat perbendaharaan negara",
    Kind.SUKUK: "sukuk, government sukuk, sukuk negara",
    Kind.SUKUK_BILL: "sukuk-bill, spn-s, spn syariah",
    Kind.BI_BILL: "bi-bill, central bank bill, sbi, srbi, sdbi",
}
_KIND_BY_NAME = by_spelling(KINDS)
_KIND_BY_SERIES = {
    "SPNS": Kind.SUKUK_BILL,
    "SPN": Kind.BILL,
    "SRBI|IDSR|SBI|SDBI": Kind.BI_BILL,
    "IFR|PBS[A-Z]*|SR": Kind.SUKUK,
    "FR[A-Z]*|ORI": Kind.BOND,
}
_PAYS_MONTHLY = re.compile("(?:ORI|SR)[0-9]")
_NOT_FIXED = re.compile("float|variab|mengambang|frn|step|index|indeks")
# Names that cover several kinds, so that the series must tell.
_BROAD_KINDS = spellings("sbn, sun, sbsn, government bond, retail, ritel")
_OTHER_KINDS = re.compile(
    "equity|share|stock|saham|corporate|korporasi|warran|waran|right|fund|reksa|mtn|etf"
)
_ISSUERS = re.compile(
    r"(?:pemerintah|government|(?:the)?republi|negara|kementerian|ministry|perusahaanpenerbitsbsn"
    r"|bankindonesia$|bi$)"
)

IN_FORCE = Day(
    "date",
    f"{DATE_HEADINGS}, in force from, effective date, tanggal berlaku, berlaku sejak",
    loose="berlaku mulai, period, periode",
    has_option=True,
)
OF_A_DAY = Day("date", DATE_HEADINGS, has_option=True, in_titles=dates.find_in)
_QUOTED_CURRENCY = re.compile(
    "(?<![A-Z])(?:AED|AUD|BND|CAD|CHF|CNH|CNY|DKK|EUR|GBP|HKD|INR|JPY|KRW|KWD|LAK|MYR|NOK|NZD|PGK"
    "|PHP|SAR|SEK|SGD|THB|USD|VND)(?![A-Z])"
)


class Securities(Table):
    """It skips the shares, corporate bonds and the like in a published list."""

    name = "securities"
    model = Security
    key = ("series",)
    columns = (
        Series("series", SERIES_CODES, loose="security, surat berharga, code, kode"),
        TableColumn(
            "kind", "type, jenis, tipe, security type, jenis surat berharga", required=False
        ),
        Percent(
            "coupon",
            "coupon rate, kupon, kupon imbalan, tingkat kupon, imbalan, interest, interest rate",
            required=False,
            zero="diskonto, discount, discounted, zero, zero coupon, tanpa kupon",
        ),
        Choice(
            "coupons_per_year",
            "coupons a year, kupon per tahun, frequency, coupon frequency, frekuensi,"
            " frekuensi kupon, interest freq",
            required=False,
            choices={
                0: "0, specific date, at maturity",
                1: "1, annual, annually, yearly, 12 months, tahunan",
                2: "2, semi-annual, semi-annually, half-yearly, 6 months, semesteran, 6 bulan",
                3: "3, 4 months",
                4: "4, quarterly, 3 months, triwulanan, 3 bulan",
                6: "6, 2 months",
                12: "12, monthly, 1 month, bulanan, 1 bulan",
            },
        ),
        Day("maturity_date", "maturity, jatuh tempo, tanggal jatuh tempo, tgl jatuh tempo"),
        Day("issue_date", "tanggal terbit, tanggal penerbitan, tgl terbit", required=False),
        Day("first_coupon_date", "first coupon, tanggal kupon pertama", required=False),
        Code("isin", "isin code, kode isin", required=False),
        Percent(
            "issue_discount_rate",
            "discount rate at issue, discount rate, tingkat diskonto, diskonto saat terbit",
            required=False,
        ),
        TableColumn("issuer", "penerbit", required=False),
        CURRENCY,
        TableColumn(
            "interest_type",
            "coupon type, rate type, jenis kupon, tipe kupon, jenis imbalan",
            required=False,
        ),
    )

    def reason_to_skip(self, values: Values) -> str:
        kind, issuer = values.get("kind") or "", values.get("issuer") or ""
        if _OTHER_KINDS.search(spelling(kind)):
            return _("The desk takes no %(kind)s.") % {"kind": quoted(kind)}
        if (values.get("currency") or IDR) != IDR:
            return _("Not in rupiah, but %(currency)s.") % {"currency": quoted(values["currency"])}
        if issuer and not _ISSUERS.match(spelling(issuer)):
            return _("Not issued by the government or the central bank.")
        if _NOT_FIXED.search(spelling(f"{kind} {values.get('interest_type') or ''}")):
            return _("The coupon is not fixed.")
        return str(FLOATING) if FLOATING_SERIES.match(values.get("series") or "") else ""

    def adapt(self, values: Values) -> None:
        if re.search("zero|discount|diskonto", spelling(values.get("interest_type") or "")):
            values["coupon"] = 0
        word, series = spelling(values.get("kind") or ""), values["series"]
        kinds = (x for start, x in _KIND_BY_SERIES.items() if re.match(f"({start})[0-9]", series))
        implied = str(next(kinds, ""))
        if values.get("issue_discount_rate") and not implied:
            implied = Kind.BI_BILL.value
        if implied and (not word or word in _BROAD_KINDS):
            values["kind"] = implied
        elif word in _KIND_BY_NAME:
            values["kind"] = _KIND_BY_NAME[word].value
        elif word:
            raise ValidationError({"kind": not_one_of(values["kind"], Kind.values)})

    def complete(self, record: Record, stored: Values | None) -> None:
        row = (stored or {}) | record.values
        if row.get("kind") in BILL_KINDS:
            return
        usual = 12 if _PAYS_MONTHLY.match(row["series"]) else None
        about = {"usual": usual, "count": row.get("coupons_per_year")}
        if "coupons_per_year" in row:
            if usual not in (None, row["coupons_per_year"]):
                message = _("Such a series pays %(usual)s coupons a year, but this has %(count)s.")
                record.assumptions += (message % about,)
        elif usual:
            record.values["coupons_per_year"] = usual
            message = _("No coupon frequency is stated. A retail series was taken to pay monthly.")
            record.assumptions += (message,)
        else:
            record.assumptions += (_("No coupon frequency is stated, so half-yearly was assumed."),)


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

    def adapt(self, values: Values) -> None:
        if values.get("calendar"):
            values["calendar"] = slugify(values["calendar"])


class Prices(Table):
    name = "prices"
    model = Price
    key = ("date", "security")
    figure = "price"
    columns = (
        replace(OF_A_DAY, aliases=f"{DATE_HEADINGS}, price date, tanggal harga"),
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
        OF_A_DAY,
        replace(CURRENCY, required=True, has_option=True, in_titles=_QUOTED_CURRENCY.findall),
        Number("selling_rate", "kurs jual, sell, selling, sell rate, jual", loose="rate, kurs"),
        WholeNumber("units", "nilai, value, unit, satuan", required=False),
    )

    def currency_of(self, column: TableColumn, values: Values, on_file: OnFile) -> str:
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
        FACILITY,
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
        FACILITY,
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
        replace(FACILITY, required=False),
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
