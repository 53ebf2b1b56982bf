"""Every reader knows a bank, a series, a currency and a date by the same headings and names."""

import re
import unicodedata
from collections import Counter
from functools import cached_property

from calculations.money import IDR
from calculations.securities import canonical_series
from deals.core import currencies
from deals.files.tables.columns import Code, Series, TableColumn, spelling
from deals.reference.models import Bank, Facility, FacilityTerms, Security

BANK_HEADINGS = (
    "bank code, kode bank, sandi bank, bank name, nama bank, counterparty, participant, peserta,"
    " kode peserta, nama peserta, bidder"
)
SERIES_CODES = (
    "series, seri, series code, kode seri, nomor seri, security code, bond code, bond id,"
    " kode obligasi, kode efek"
)
SERIES_HEADINGS = f"{SERIES_CODES}, security, surat berharga, isin, isin code, kode isin"
CURRENCY_HEADINGS = "currency, currencies, currency code, mata uang, kode mata uang, valuta, ccy"
DATE_HEADINGS = "tanggal, tgl, tarikh"
RATE_HEADINGS = "suku bunga, tingkat bunga, tingkat, bunga, interest rate"


class OnFile:
    def bank(self, text: str) -> str | None:
        """Return a bank's code. A name counts without its case, punctuation, PT and Tbk."""
        return self._banks.get(text.upper()) or self._banks.get(_bare_name(text))

    def series(self, text: str) -> str | None:
        return self._series.get(canonical_series(text))

    def asset(self, text: str) -> str | None:
        return self.currency(text) or self.series(text)

    def currency(self, text: str) -> str | None:
        return self._signs.get(text.lower()) or self._signs.get(spelling(text))

    def foreign_currency(self, facility: str | None) -> str:
        """Return the one foreign currency of a facility, or of all of them, or else rupiah."""
        codes = {code for of, code in self._foreign_terms if facility in (None, of)}
        return codes.pop() if len(codes) == 1 else IDR

    @cached_property
    def facilities(self) -> dict[str, str]:
        """A file may name a facility by its code, its stored name, or that name as it is shown."""
        rows = list(Facility.objects.all())
        names = {spelling(name): x.code for x in rows for name in (x.name, str(x))}
        return names | {spelling(x.code): x.code for x in rows}

    @cached_property
    def _foreign_terms(self) -> set[tuple[str, str]]:
        foreign = FacilityTerms.objects.exclude(currency=IDR)
        return set(foreign.values_list("facility__code", "currency"))

    @cached_property
    def _signs(self) -> dict[str, str]:
        return dict(currencies.signs())

    @cached_property
    def _banks(self) -> dict[str, str]:
        banks = list(Bank.objects.values_list("code", "name"))
        names = {(_bare_name(text), bank[0]) for bank in banks for text in bank}
        counts = Counter(name for name, _code in names)
        unique = {name: code for name, code in names if name and counts[name] == 1}
        return unique | {code: code for code, _name in banks}

    @cached_property
    def _series(self) -> dict[str, str]:
        rows = list(Security.objects.values_list("isin", "series"))
        return {isin: series for isin, series in rows if isin} | {x: x for _isin, x in rows}


def _bare_name(name: str) -> str:
    words = re.findall(r"\w+", unicodedata.normalize("NFKC", name).casefold().replace("p.t.", ""))
    return "".join(word for word in words if word not in ("pt", "tbk", "persero"))


class _Naming(TableColumn):
    """A name beside its code, or an ISIN beside its series, matters only if it names another."""

    def repeats(self, own: str, other: str, on_file: OnFile) -> bool:
        return self.find(other, on_file) in (None, self.find(own, on_file))


class BankOnFile(_Naming, Code):
    def read_text(self, text: str) -> str:
        return text.removeprefix("'")

    def find(self, text: str, on_file: OnFile) -> str | None:
        return on_file.bank(text)


class SeriesOnFile(_Naming, Series):
    def find(self, text: str, on_file: OnFile) -> str | None:
        return on_file.series(text)


class CurrencyOnFile(Code):
    def find(self, text: str, on_file: OnFile) -> str | None:
        return on_file.currency(text)

    def repeats(self, own: str, other: str, on_file: OnFile) -> bool:
        return (self.find(own, on_file) or own) == (self.find(other, on_file) or other)


class FacilityOnFile(TableColumn):
    def find(self, text: str, on_file: OnFile) -> str | None:
        return on_file.facilities.get(spelling(text))


BANK = BankOnFile("bank", BANK_HEADINGS)
SERIES = SeriesOnFile("series", SERIES_HEADINGS, loose="code, kode")
CURRENCY = CurrencyOnFile("currency", CURRENCY_HEADINGS, required=False)
FACILITY = FacilityOnFile("facility", "fasilitas")
