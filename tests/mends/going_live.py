"""A desk with custody that goes live on 10 June 2026, and shorthand for its mends.

PBS001 pays 6% a year, on 15 June. So does SHORT, which is redeemed on that day.
"""

from deals import desk as actions
from deals.desk.corrections.replacing import entry_as_booked, sanction_as_booked, with_figures
from deals.files.opening import deposit_holdings
from deals.files.tables.inputs import Options, TableFile
from deals.ledger.models import Entry
from deals.reference.models import Bank
from tests.opening.books import new_desk
from tests.sample_desk import lift, transfer

WHY = {"reason": "A mistake."}


def live_desk():
    desk = new_desk()
    desk.settings(custody=True)
    desk.terms("sbsn", longest_tenor="2M")
    Bank.objects.create(code="C", name="Bank C", kind="sharia")
    desk.security("SHORT", "sukuk", "6", "2026-06-15")
    desk.price("PBS001", "100")
    return desk


def send_holdings(desk, *rows, **options):
    """Return the request for the rows that wait, if any do."""
    file = TableFile("holdings.csv", "\n".join(["bank,asset,amount", *rows]).encode())
    plan, request = deposit_holdings(file, Options(**options), by=desk.operator, accepted=True)
    assert plan.problems == []
    return request


def hold(desk, *rows, **options):
    """Bring opening holdings in, and return the last deposit's entry."""
    if request := send_holdings(desk, *rows, **options):
        desk.approve(request)
    return Entry.objects.filter(kind="deposit").latest("event_number")


def entry_of(event):
    return Entry.objects.filter(event_number=event.pk).earliest("pk")


def reversing(entry, **figures):
    """With figures, they take the entry's place."""
    instead = with_figures(entry_as_booked(entry), figures) if figures else None
    return actions.Reversal(bank=entry.bank.code, entry=entry.number, instead=instead, **WHY)


def replacing(sanction, **figures):
    instead = with_figures(sanction_as_booked(sanction), figures)
    return lift(sanction).model_copy(update={"instead": instead})


def late(asset, amount, as_of, **more):
    figures = transfer(asset, amount, **more).stored() | WHY | {"as_of": as_of}
    return actions.Transfer(**figures)
