"""The securities table. It skips the shares, corporate bonds and the like in a published list."""

import re
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.files.tables.columns import (
    Choice,
    Code,
    Day,
    Percent,
    Series,
    TableColumn,
    by_spelling,
    spelling,
)
from deals.files.tables.inputs import not_one_of, quoted
from deals.files.tables.table import Record, Table, Values
from deals.files.tables.vocabulary import CURRENCY, SERIES_CODES
from deals.reference.models import Security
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
_COUPONS_BY_SERIES = {"ORI|SR": 12}
_NOT_FIXED = re.compile("float|variab|mengambang|frn|step|index|indeks")
# Names that cover several kinds, so that the series must tell.
_BROAD_KINDS = by_spelling({None: "sbn, sun, sbsn, government bond, retail, ritel"})
_OTHER_KINDS = re.compile(
    "equity|share|stock|saham|corporate|korporasi|warran|waran|right|fund|reksa|mtn|etf"
)
_ISSUERS = re.compile(
    r"(?:pemerintah|government|(?:the)?republi|negara|kementerian|ministry|perusahaanpenerbitsbsn"
    r"|bankindonesia$|bi$)"
)


class Securities(Table):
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
        word = spelling(values.get("kind") or "")
        implied = str(_by_series(_KIND_BY_SERIES, values["series"]) or "")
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
        usual = _by_series(_COUPONS_BY_SERIES, row["series"])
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


def _by_series(table: Mapping[str, Any], series: str) -> Any:
    return next((x for start, x in table.items() if re.match(f"({start})[0-9]", series)), None)
