"""psycopg alone on the least schema: lock the accounts, insert the entry, update the balances."""

import os

import psycopg

from tests.benchmarks.workload import AMOUNTS, ENTRIES

SCHEMA = """
    CREATE TABLE account (id bigint PRIMARY KEY, balance numeric(24, 2) NOT NULL);
    CREATE TABLE entry (id bigserial PRIMARY KEY, date date NOT NULL DEFAULT current_date);
    CREATE TABLE line (
        id bigserial PRIMARY KEY,
        entry_id bigint NOT NULL REFERENCES entry,
        account_id bigint NOT NULL REFERENCES account,
        amount numeric(24, 2) NOT NULL);
    CREATE INDEX ON line (entry_id);
    CREATE INDEX ON line (account_id)"""
INSERT_LINES = "INSERT INTO line (entry_id, account_id, amount) "
ACCOUNTS = list(enumerate(AMOUNTS))

database = psycopg.connect(os.environ["DATABASE_URL"], autocommit=True)


def build():
    database.execute(SCHEMA)
    database.execute("INSERT INTO entry (date) SELECT now() FROM generate_series(1, %s)", [ENTRIES])
    for account, amount in ACCOUNTS:
        database.execute("INSERT INTO account VALUES (%s, %s)", [account, amount * ENTRIES])
        database.execute(INSERT_LINES + "SELECT id, %s, %s FROM entry", [account, amount])
    database.execute("VACUUM ANALYZE")


def open_accounts():
    """They go by their numbers, so there is nothing to read."""


def post():
    with database.transaction():
        held = dict(database.execute("SELECT id, balance FROM account ORDER BY id FOR UPDATE"))
        (entry,) = database.execute("INSERT INTO entry DEFAULT VALUES RETURNING id").fetchone()
        database.execute(
            INSERT_LINES + "VALUES " + ", ".join(["(%s, %s, %s)"] * len(ACCOUNTS)),
            [value for line in ACCOUNTS for value in (entry, *line)],
        )
        for account, amount in ACCOUNTS:
            values = [held[account] + amount, account]
            database.execute("UPDATE account SET balance = %s WHERE id = %s", values)


def balance():
    return database.execute("SELECT balance FROM account WHERE id = 0").fetchone()[0]
