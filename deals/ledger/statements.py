"""An account's statement for a period, and the trial balance of all accounts on a day."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.db.models import Count, Func, Max, OuterRef, Q, QuerySet, Subquery

from calculations.calendars import DAY
from calculations.money import IDR, ZERO, is_currency
from deals.core.fields import total_of
from deals.ledger.balances import balance, open_balances
from deals.ledger.chart import AccountKind, natural
from deals.ledger.closed_tables import TablesAtClose
from deals.ledger.days import business_date
from deals.ledger.models import Account, Entry, Line
from deals.reference.models import Bank, Security


@dataclass(frozen=True, kw_only=True)
class Statement:
    account: Account
    start_date: date
    end_date: date
    opening: Decimal
    debits: Decimal
    credits: Decimal
    debit_count: int
    credit_count: int
    lines: QuerySet[Line]
    business_date: date = date.max
    """This date is read before the lines, so a close meanwhile leaves the statement provisional."""

    @property
    def is_provisional(self) -> bool:
        return self.end_date >= self.business_date

    @property
    def file_stem(self) -> str:
        account = self.account
        parts = (account.bank.code, account.kind, account.asset, self.start_date, self.end_date)
        return "-".join(map(str, parts))

    @property
    def closing(self) -> Decimal:
        return self.opening + natural(self.account.kind, self.debits - self.credits)


def turnover() -> dict[str, Func]:
    """Return the aggregates that sum lines' debits and credits. The credits come out negative."""
    return {
        "debits": total_of("amount", where=Q(amount__gt=0)),
        "credits": total_of("amount", where=Q(amount__lt=0)),
    }


def statement(account: Account, *, start_date: date, end_date: date) -> Statement:
    today, account = business_date(), copy(account)
    account.bank = TablesAtClose(end_date).bank(account.bank_id)
    lines = Line.objects.filter(account_id=account.pk or 0, date__range=(start_date, end_date))
    sums = lines.aggregate(
        **turnover(),
        debit_count=Count("pk", filter=Q(amount__gt=0)),
        credit_count=Count("pk", filter=Q(amount__lt=0)),
        last_id=Max("pk"),
    )
    # Lines posted after the totals were taken belong to the next statement.
    listed = lines.filter(pk__lte=sums.pop("last_id") or 0).order_by("date", "id")
    return Statement(
        account=account,
        start_date=start_date,
        end_date=end_date,
        business_date=today,
        opening=balance(account, on=start_date - DAY),
        lines=listed.select_related("entry__bank", "entry__reverses", "account"),
        **sums | {"credits": abs(sums["credits"])},
    )


def giro_account(bank: Bank, currency: str) -> Account:
    """Return the bank's giro. If it was never used, return an unsaved account with no lines."""
    key = {"bank": bank, "kind": AccountKind.GIRO, "asset": currency}
    return Account.objects.filter(**key).select_related("bank").first() or Account(**key)


@dataclass
class TrialRow:
    asset: str
    kind: AccountKind
    debit: Decimal = ZERO
    credit: Decimal = ZERO
    account_id: int | None = None
    """The id is set only when the row is one bank's account."""


@dataclass
class TrialAsset:
    asset: str
    rows: list[TrialRow] = field(default_factory=list)

    @property
    def debit(self) -> Decimal:
        return sum((row.debit for row in self.rows), ZERO)

    @property
    def credit(self) -> Decimal:
        return sum((row.credit for row in self.rows), ZERO)


def trial_balance(
    *, on: date, bank: Bank | None = None, with_matured: bool = True
) -> list[TrialAsset]:
    rows: defaultdict[str, dict[str, TrialRow]] = defaultdict(dict)
    accounts = Account.objects.filter(bank=bank) if bank else Account.objects.all()
    if not with_matured:
        matured = TablesAtClose(on).versions(Security).filter(maturity_date__lt=on)
        accounts = accounts.exclude(security__in=matured.values("id"))
    for account_id, _bank_id, kind, asset, amount in open_balances(accounts, on=on):
        if kind not in rows[asset]:
            own = account_id if bank else None
            rows[asset][kind] = TrialRow(asset, AccountKind(kind), account_id=own)
        rows[asset][kind].debit += max(amount, ZERO)
        rows[asset][kind].credit += max(-amount, ZERO)
    return [
        TrialAsset(asset, [rows[asset][kind] for kind in AccountKind if kind in rows[asset]])
        for asset in sorted(rows, key=lambda asset: (not is_currency(asset), asset != IDR, asset))
    ]


def last_entries(*, on: date) -> QuerySet[Entry]:
    """Return each book's last entry up to a day. Its hash vouches for all the entries before it."""
    entries = Entry.objects.filter(bank=OuterRef("pk"), date__lte=on).order_by("-date", "-id")
    ids = Bank.objects.annotate(last=Subquery(entries.values("pk")[:1])).values("last")
    return Entry.objects.filter(pk__in=ids).select_related("bank").order_by("bank__code")
