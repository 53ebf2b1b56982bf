"""A giro statement as ISO 20022 camt.053.001.08, written an entry at a time."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from hashlib import sha256
from itertools import chain, islice
from uuid import uuid4
from xml.sax.saxutils import escape

from django.utils import timezone
from django.utils.translation import gettext as _

from deals.core import formats
from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.files.caveats import desk_caveats, period_caveats
from deals.ledger import statements
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Entry, Line
from deals.ledger.statements import Statement
from deals.reference.models import DeskSettings

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"
MAX_DIGITS = 18
NOTE_PIECE = 140
ENTRIES_PER_CHUNK = 200

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def camt053_chunks(statement: Statement) -> Iterator[bytes]:
    """Write a statement as camt.053. Any refusal comes from this call, before the first chunk."""
    if statement.account.kind != AccountKind.GIRO:
        raise Refusal("not_a_giro", _("Only a giro has a camt.053 statement."))
    start_date, today = statement.start_date, statement.business_date
    if start_date > today:
        message = _("That period has not begun. The business date is %(date)s.")
        raise Refusal("invalid", message, date=formats.day(today))
    if statement.end_date > today:
        statement = statements.statement(statement.account, start_date=start_date, end_date=today)
    closing = "ITBD" if statement.is_provisional else "CLBD"
    desk = TablesAtClose(statement.end_date).desk
    caveats = " ".join([*desk_caveats(desk), *period_caveats(statement)])
    start = [
        f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{NAMESPACE}"><BkToCstmrStmt>',
        _group_header(),
        "<Stmt>",
        _heading(statement, desk),
        _balance("OPBD", statement.opening, statement.account.asset, statement.start_date),
        _balance(closing, statement.closing, statement.account.asset, statement.end_date),
        _summary(statement),
    ]
    entries = map(_entry, statement.lines.iterator(ENTRIES_PER_CHUNK))
    end = [_text("AddtlStmtInf", caveats), "</Stmt></BkToCstmrStmt></Document>"]
    return _chunks(chain(start, entries, end))


def _chunks(parts: Iterator[str]) -> Iterator[bytes]:
    while chunk := "".join(f"{part}\n" for part in islice(parts, ENTRIES_PER_CHUNK)):
        yield chunk.encode()


def _group_header() -> str:
    now = timezone.localtime().isoformat(timespec="seconds")
    return _element("GrpHdr", _text("MsgId", uuid4().hex), _text("CreDtTm", now))


def _heading(statement: Statement, desk: DeskSettings) -> str:
    bank, currency = statement.account.bank, statement.account.asset
    start, end = statement.start_date.isoformat(), statement.end_date.isoformat()
    period = _text("FrDtTm", f"{start}T00:00:00"), _text("ToDtTm", f"{end}T23:59:59")
    account = _element(
        "Acct",
        _text("Id/Othr/Id", f"{bank.code}-{currency}"),
        _text("Ccy", currency),
        _element("Ownr", _text("Nm", bank.name), _text("Id/OrgId/Othr/Id", bank.code)),
        _text("Svcr/FinInstnId/Nm", desk.name),
    )
    return _text("Id", _statement_id(statement)) + _element("FrToDt", *period) + account


def _statement_id(statement: Statement) -> str:
    """Make the statement's Id. With the longest bank code, it has the schema's 35 characters."""
    giro = statement.account.bank.code + statement.account.asset
    if not statement.is_provisional:
        return f"{giro}{statement.start_date:%Y%m%d}{statement.end_date:%Y%m%d}"
    # A reader drops an Id that it has seen, so each further entry makes another.
    content = f"{statement.start_date} {statement.credit_count + statement.debit_count}"
    return f"{giro}{statement.end_date:%Y%m%d}P{sha256(content.encode()).hexdigest()[:7]}"


def _balance(code: str, amount: Decimal, currency: str, day: date) -> str:
    if not _fits(amount):
        raise Refusal(
            "too_many_digits",
            _("camt.053 holds %(most)s digits, and the balance is %(amount)s. Take it as CSV."),
            most=MAX_DIGITS,
            amount=formats.money(amount, currency),
        )
    return _element(
        "Bal",
        _text("Tp/CdOrPrtry/Cd", code),
        _amount(amount, currency),
        _text("CdtDbtInd", "CRDT"),  # A giro is never overdrawn.
        _text("Dt/Dt", day.isoformat()),
    )


def _summary(statement: Statement) -> str:
    def totals(name: str, count: int, amount: Decimal) -> str:
        # The sum is optional, so a turnover too long for the schema is left out.
        turnover = _text("Sum", f"{amount:f}") if _fits(amount) else ""
        return _element(name, _text("NbOfNtries", str(count)), turnover)

    count = statement.credit_count + statement.debit_count
    return _element(
        "TxsSummry",
        totals("TtlNtries", count, statement.credits + statement.debits),
        totals("TtlCdtNtries", statement.credit_count, statement.credits),
        totals("TtlDbtNtries", statement.debit_count, statement.debits),
    )


def _entry(line: Line) -> str:
    entry = line.entry
    deal = reference_of(entry.deal_number) if entry.deal_number else ""
    title = f"{entry.title} {deal}".strip()
    text = entry.note or title
    note = [text[at : at + NOTE_PIECE] for at in range(0, len(text), NOTE_PIECE)]
    details = [
        _element("Refs", _text("EndToEndId", deal), _reversed(entry)),
        _element("RmtInf", *(_text("Ustrd", piece) for piece in note)),
    ]
    return _element(
        "Ntry",
        _text("NtryRef", str(entry)),
        _amount(abs(line.amount), line.account.asset),
        _text("CdtDbtInd", "DBIT" if line.amount > 0 else "CRDT"),
        _text("RvslInd", "true" if entry.reverses_id else ""),
        _text("Sts/Cd", "BOOK"),
        _text("BookgDt/Dt", line.date.isoformat()),
        _text("ValDt/Dt", line.date.isoformat()),
        _text("AcctSvcrRef", str(entry)),
        _text("BkTxCd/Prtry/Cd", entry.kind),
        _element("NtryDtls/TxDtls", *details),
        _text("AddtlNtryInf", title),
    )


def _reversed(entry: Entry) -> str:
    if not entry.reverses:
        return ""
    reference = f"{entry.bank.code}/{entry.reverses.number}"
    return _element("Prtry", _text("Tp", "REVERSES"), _text("Ref", reference))


def _fits(amount: Decimal) -> bool:
    """Tell whether the schema can hold an amount. Zeros that end the decimals do not count."""
    whole, _point, decimals = f"{amount:f}".partition(".")
    return len(whole + decimals.rstrip("0")) <= MAX_DIGITS


def _amount(amount: Decimal, currency: str) -> str:
    return f'<Amt Ccy="{currency}">{amount:f}</Amt>'


def _text(path: str, text: str) -> str:
    # A parser would read a bare carriage return as a line feed.
    return _element(path, escape(_NOT_XML.sub("\ufffd", text), {"\r": "&#13;"}))


def _element(path: str, *children: str) -> str:
    """Nest the children in a path such as `Id/Othr/Id`. With no content, write nothing."""
    markup = "".join(children)
    for name in reversed(path.split("/")):
        markup = markup and f"<{name}>{markup}</{name}>"
    return markup
