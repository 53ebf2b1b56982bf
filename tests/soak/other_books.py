"""The clients' work that ties the desk to other books: bringing in, catching up and reconciling."""

from decimal import Decimal

from tests.soak.clients import WrongReplyError
from tests.soak.work import FIRST_DAY, TERMS, Operator


class Bookkeeper(Operator):
    def __init__(self, number, servers, **options):
        super().__init__(number, servers, **options)
        # No other client moves this bank's giro, so a statement of it stays true.
        self.own_bank, self.reconciled = own_bank(number), Decimal(0)

    def weights(self):
        tasks = (self.bring_in_a_deal, self.bring_in_arrears, self.left_out, self.reconcile)
        return super().weights() | dict.fromkeys(tasks, 2)

    def bring_in_a_deal(self, tag):
        """Its first leg was paid elsewhere, so only its second moves the giro."""
        row = {"reference": tag, "bank": self.bank, "facility": "sbsn", "rate": "4"}
        row |= {"trade_date": "2022-03-01", "maturity_date": "2022-12-01"}
        row["securities"] = [self.lot() | {"price": "97", "haircut": "5"}]
        self.do("bring-deals of request {approval_id}", "/opening-deals", {"items": [row]})
        self.also_did(f"propose {tag}", f"first-leg {tag}")
        (deal,) = (x["id"] for x in self.read(f"/deals?label={tag}")["items"] if x["label"] == tag)
        self.move("second-leg", deal, tag)
        self.giro_change -= Decimal(self.read(f"/deals/{deal}")["figures"]["second_leg"])

    def bring_in_arrears(self, tag):
        """The giro pays them at once. Arrears of an amount seen before would be skipped."""
        amount = self.tasks + Decimal(self.number) / 100
        row = {"bank": self.bank, "kind": "arrears", "date": "2022-03-01", "amount": str(amount)}
        body = {"items": [row | {"note": tag}]}
        self.do("bring-sanctions of request {approval_id}", "/opening-sanctions", body)
        self.also_did(f"opening-sanction {tag}")
        self.giro_change -= amount

    def left_out(self, tag):
        body = TERMS | {"bank": self.bank, "securities": [self.lot()], "label": tag}
        body |= {"trade_date": str(FIRST_DAY), "reason": "Soak"}
        deal = self.do(f"left-out {tag}", "/left-out-deals", body)["deal_id"]
        self.also_did(f"propose {tag}")
        self.run(deal, tag, "second-leg")

    def reconcile(self, tag):
        stated = self.reconciled + Decimal(self.choices.randrange(1, 10**8)) / 100
        balances = [{"bank": self.own_bank, "asset": "IDR", "balance": str(stated)}]
        result = self.do(
            f"reconcile {tag}", "/reconciliations", {"name": tag, "balances": balances}
        )
        path = f"/reconciliations/{result['id']}"
        (difference,) = self.read(f"{path}/differences")["items"]
        body = {"differences": [difference["id"]], "note": tag}
        self.do(f"explain {tag}", f"{path}/explain", body)
        try:
            self.do(f"book-differences {tag}", f"{path}/book", body)
        except WrongReplyError:
            # Two closes may have passed since the upload.
            if self.read(f"{path}/differences")["items"][0]["status"] != "too-old":
                raise
        else:
            self.also_did(f"deposit Reconciliation {result['reference']}, {result['date']}")
            self.reconciled = stated


def own_bank(client_number):
    return f"R{client_number}"
