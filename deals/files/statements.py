"""An account's statement as a PDF or as ISO 20022 camt.053, and every bank's in one ZIP file."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from hashlib import sha256
from itertools import chain, islice
from types import SimpleNamespace
from uuid import uuid4
from xml.sax.saxutils import escape

from django.db.models import Count, Sum
from django.db.models.functions import Length
from django.utils import timezone
from django.utils.translation import gettext as _

from calculations.money import IDR
from deals.core import formats
from deals.core.formats import reference_of
from deals.core.refusal import Refusal
from deals.files.columns import Column, Total
from deals.files.documents.pages import (
    addressee,
    alert,
    desk_caveats,
    facts,
    period,
    render,
    section,
    table,
)
from deals.files.downloads import Member, zip_chunks
from deals.files.kinds import SIDE
from deals.files.lists import STATEMENT, statement_sheet
from deals.files.spreadsheets import csv_chunks
from deals.ledger import statements
from deals.ledger.chart import AccountKind
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.models import Account, Line
from deals.ledger.statements import Statement, giro_account
from deals.reference.models import DeskSettings

MAX_STATEMENT_LINES = 2000
"""The lines are limited because a PDF is laid out whole, in memory, while its reader waits."""
NOTE_CHARACTERS_PER_LINE = 200

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:camt.053.001.08"
MAX_DIGITS = 18
NOTE_PIECE = 140
ENTRIES_PER_CHUNK = 200

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def period_caveats(statement: Statement) -> list[str]:
    if not statement.is_provisional:
        return []
    message = _("Provisional: %(date)s is not closed yet, so more entries may follow.")
    return [message % {"date": formats.day(statement.business_date)}]


def statement_pdf(statement: Statement) -> bytes:
    # A long note counts as several lines, being as slow to lay out.
    notes = Sum(Length("entry__note") / NOTE_CHARACTERS_PER_LINE, default=0)
    if (count := statement.lines.aggregate(x=Count("pk") + notes)["x"]) > MAX_STATEMENT_LINES:
        message = _(
            "This statement has %(count)s lines, and a PDF takes at most %(most)s. "
            "Choose a shorter period, or another format."
        )
        most = formats.number(MAX_STATEMENT_LINES)
        raise Refusal("statement_too_long", message, count=formats.number(count), most=most)
    account = statement.account
    titles = {
        "opening": _("Opening balance"),
        "debits": f"{_('Debits')} ({formats.number(statement.debit_count)})",
        "credits": f"{_('Credits')} ({formats.number(statement.credit_count)})",
        "closing": _("Closing balance"),
    }
    kind = replace(SIDE, words=lambda x, _row: formats.quantity(x, account.asset))
    summary = table([Column(key, title, kind) for key, title in titles.items()], [statement])
    opening, closing = (
        Total(titles[key], SimpleNamespace(asset=account.asset, balance=getattr(statement, key)))
        for key in ("opening", "closing")
    )
    days = period(statement.start_date, statement.end_date)
    content = [
        *map(alert, period_caveats(statement)),
        facts((_("Account"), account), (_("Period"), days)),
        *section(_("Summary"), summary),
        *section(_("Entries"), table(STATEMENT, [opening, *statement.lines, closing])),
    ]
    title = _("Giro statement") if account.kind == AccountKind.GIRO else _("Account statement")
    bank, reference = addressee(account.bank), f"{account.bank.code} {account.asset}"
    return render(content, title=title, subtitle=bank, reference=reference, on=statement.end_date)


def statements_zip(*, start_date: date, end_date: date) -> Iterator[bytes]:
    """Pack each bank's rupiah giro as at the close, and any other giro that held or got money."""
    banks = TablesAtClose(end_date).banks
    others = Account.objects.filter(kind=AccountKind.GIRO).exclude(asset=IDR, bank__in=banks)
    usual = [giro_account(bank, IDR) for bank in sorted(banks.values(), key=lambda x: x.code)]
    giros = [*usual, *others.order_by("pk")]
    periods = (statements.statement(x, start_date=start_date, end_date=end_date) for x in giros)
    wanted = (x for at, x in enumerate(periods) if at < len(usual) or x.opening or x.credits)
    return zip_chunks(file for statement in wanted for file in _files(statement))


def _files(statement: Statement) -> Iterator[Member]:
    yield f"{statement.file_stem}.csv", map(str.encode, csv_chunks(statement_sheet(statement)))
    # A statement that is too long for one of these is still there as CSV.
    with suppress(Refusal):
        yield f"{statement.file_stem}.pdf", [statement_pdf(statement)]
    with suppress(Refusal):
        yield f"{statement.file_stem}.xml", camt053_chunks(statement)


def camt053_chunks(statement: Statement) -> Iterator[bytes]:
    """Write a statement as camt.053. Any refusal comes from this call, before the first chunk."""
    if statement.account.kind != AccountKind.GIRO:
        raise Refusal("not_a_giro", _("Only a giro has a camt.053 statement."))
    start_date, today = statement.start_date, statement.business_date
    if start_date > today:
        message = _("That period has not begun. The business date is %(date)s.")
        raise Refusal("invalid", message, date=today)
    if statement.end_date > today:
        statement = statements.statement(statement.account, start_date=start_date, end_date=today)
    closing = "ITBD" if statement.is_provisional else "CLBD"
    desk = TablesAtClose(statement.end_date).desk
    caveats = " ".join([*desk_caveats(desk), *period_caveats(statement)])
    now = timezone.localtime().isoformat(timespec="seconds")
    start = [
        f'<?xml version="1.0" encoding="UTF-8"?>\n<Document xmlns="{NAMESPACE}"><BkToCstmrStmt>',
        _element("GrpHdr", _text("MsgId", uuid4().hex), _text("CreDtTm", now)),
        "<Stmt>",
        _heading(statement, desk),
        _balance("OPBD", statement.opening, statement.account.asset, statement.start_date),
        _balance(closing, statement.closing, statement.account.asset, statement.end_date),
        _summary(statement),
    ]
    entries = map(_entry, statement.lines.iterator(ENTRIES_PER_CHUNK))
    end = [_text("AddtlStmtInf", caveats), "</Stmt></BkToCstmrStmt></Document>"]
    lines = (f"{part}\n".encode() for part in chain(start, entries, end))
    return iter(lambda: b"".join(islice(lines, ENTRIES_PER_CHUNK)), b"")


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
        message = _(
            "camt.053 holds %(most)s digits, and the balance is %(amount)s. Take it as CSV."
        )
        shown = formats.money(amount, currency)
        raise Refusal("too_many_digits", message, most=MAX_DIGITS, amount=shown)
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
    reversal = ""
    if entry.reverses:
        reference = f"{entry.bank.code}/{entry.reverses.number}"
        reversal = _element("Prtry", _text("Tp", "REVERSES"), _text("Ref", reference))
    details = [
        _element("Refs", _text("EndToEndId", deal), reversal),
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
    markup = "".join(children)
    for name in reversed(path.split("/")):
        markup = markup and f"<{name}>{markup}</{name}>"
    return markup
