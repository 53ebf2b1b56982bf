"""What the database refuses to let into the ledger.

An entry's lines are written first. Its header follows, checks them and seals them.
"""

from deals.core.guards import Rule
from deals.ledger.chart import NEVER_IN_CREDIT

_NEVER_IN_CREDIT = ", ".join(f"'{kind}'" for kind in NEVER_IN_CREDIT)
_BUSINESS_DATE = "(SELECT MAX(date) FROM ledger_businessday)"
_ITS_LINES = """ledger_line line JOIN ledger_account account ON account.id = line.account_id
    WHERE line.entry_id = NEW.id"""

DAY_RULES = (Rule("the business date only moves forward", f"NEW.date <= {_BUSINESS_DATE}"),)

LINE_RULES = (
    Rule("the entry is sealed", "EXISTS (SELECT 1 FROM ledger_entry WHERE id = NEW.entry_id)"),
    Rule("an amount must be whole minor units", "NEW.amount <> CAST(NEW.amount AS BIGINT)"),
    Rule(
        "the running balance is wrong",
        """NEW.balance - NEW.amount <> COALESCE((
            SELECT balance FROM ledger_line WHERE account_id = NEW.account_id
            ORDER BY date DESC, id DESC LIMIT 1), 0)""",
    ),
    Rule(
        "the account would be overdrawn",
        f"""EXISTS (SELECT 1 FROM ledger_account WHERE id = NEW.account_id AND (
            (kind = 'giro' AND NEW.balance > 0)
            OR (kind IN ({_NEVER_IN_CREDIT}) AND NEW.balance < 0)))""",
    ),
)

ENTRY_RULES = (
    Rule(
        "the entry has no lines",
        "NOT EXISTS (SELECT 1 FROM ledger_line WHERE entry_id = NEW.id)",
    ),
    Rule(
        "the entry does not balance",
        f"EXISTS (SELECT 1 FROM {_ITS_LINES} GROUP BY account.asset HAVING SUM(line.amount) <> 0)",
    ),
    Rule(
        "a line has another book or date than its entry",
        f"""EXISTS (SELECT 1 FROM {_ITS_LINES}
            AND (account.bank_id <> NEW.bank_id OR line.date <> NEW.date))""",
    ),
    Rule(
        "the entry is not dated the business date",
        f"NOT COALESCE(NEW.date = {_BUSINESS_DATE}, FALSE)",
    ),
    Rule(
        "the entry does not follow the last one in its book",
        """NOT COALESCE(
            (SELECT hash = NEW.previous_hash FROM ledger_entry WHERE id = NEW.id - 1),
            NEW.number = 1 AND NEW.previous_hash = '')""",
    ),
)
