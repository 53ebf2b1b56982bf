"""Statements to reconcile, written as their rows."""

from deals import desk as the_desk
from deals.files.balances import read_statement
from deals.files.tables.inputs import Options, TableFile
from deals.queries.reconciling.results import Outcome

HEADER = "bank,asset,account,balance"


def content(*rows, header=HEADER):
    return "\n".join([header, *rows, ""]).encode()


def reconciled(desk, *rows, on=None, header=HEADER):
    file = TableFile("statement.csv", content(*rows, header=header))
    return the_desk.reconcile(
        read_statement(file, Options(), usual=on or desk.today).required(), by=desk.operator
    )


def giro_at(desk, balance, *, on=None):
    return reconciled(desk, f"A,IDR,giro,{balance}", on=on)


def book(desk, result, *numbers):
    """Ask to book the differences with these ids, or else every one, whatever its status."""
    numbers = numbers or tuple(result.differences.values_list("pk", flat=True))
    return desk.commit(the_desk.BookingOfDifferences(reconciliation=result.pk, differences=numbers))


def booked(desk, result):
    return the_desk.approve(book(desk, result), by=desk.supervisor)


def found(result):
    return [
        (x.bank.code, x.asset, x.account, x.desk, x.statement) for x in result.differences.all()
    ]


def statuses(result):
    return [item.status for item in Outcome(result).items]
