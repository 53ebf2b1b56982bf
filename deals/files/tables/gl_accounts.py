"""The gl-accounts table holds the user's own account codes."""

from deals.files.tables.columns import Choice, Code, Column, Name
from deals.files.tables.table import Table
from deals.reference.models import CashAccount, GlAccount


class GlAccounts(Table):
    name = "gl-accounts"
    model = GlAccount
    key = ("account", "facility", "currency", "bank")
    scope = ("account",)
    columns = (
        Choice("account", "akun", choices={value: value for value in CashAccount.values}),
        Column("facility", "fasilitas", required=False),
        Code("currency", "mata uang, valuta, ccy", required=False),
        Code("bank", "bank code, kode bank", required=False),
        Name("code", "account code, gl code, kode, kode akun, nomor akun"),
        Name("name", "account name, nama, nama akun", required=False),
    )
