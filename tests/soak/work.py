"""What the clients do. Each keeps its own sum of its giro's movements."""

import subprocess
from datetime import date, timedelta
from decimal import Decimal

from tests.soak.clients import Client, WrongReplyError

CLIENTS = 8
FIRST_DAY = date(2022, 3, 18)
"""It is closed before the clients start, so that a deal can have been left out of it."""
BANKS = ("W", "X", "Y", "Z")
SERIES = "SPNS01032023"
OPENING_GIRO = 50_000_000_000
MOST_CLOSES = 100
TERMS = {"facility": "sbsn", "tenor": "14D"}


class Operator(Client):
    def __init__(self, number, servers, *, site, **options):
        super().__init__(number, servers, **options)
        self.site, self.bank = site, BANKS[number % len(BANKS)]
        self.giro_change, self.faults = Decimal(0), []
        self.tasks = self.closes = 0

    def weights(self):
        tasks = {self.transfer: 8, self.deal: 8, self.large_deposit: 1, self.adjust: 1}
        tasks |= {self.mistake: 3, self.tender: 1}
        return tasks | {0: {self.close: 40}, 1: {self.change_a_table: 1}}.get(self.number, {})

    def work_until(self, stop):
        tasks = self.weights()
        while not stop.is_set():
            self.tasks += 1
            (task,) = self.choices.choices(list(tasks), list(tasks.values()))
            try:
                task(f"{self.number}.{self.tasks}")
            except WrongReplyError as fault:
                self.faults.append(str(fault))

    def transfer(self, tag):
        action, sign = self.choices.choice([("deposit", 1), ("withdrawal", -1)])
        amount = Decimal(self.choices.randrange(1, 10**8)) / 100
        body = {"asset": "IDR", "amount": str(amount), "note": tag}
        self.do(f"{action} {tag}", f"/banks/{self.bank}/{action}s", body)
        self.giro_change += sign * amount

    def large_deposit(self, tag):
        body = {"asset": "IDR", "amount": "1000000000", "note": tag}
        self.do(f"deposit {tag}", f"/banks/{self.bank}/deposits", body)
        self.giro_change += Decimal(body["amount"])

    def adjust(self, tag):
        body = {"kind": "compensation", "asset": "IDR", "amount": "12.34", "reason": tag}
        self.do(f"adjust {tag}", f"/banks/{self.bank}/adjustments", body)
        self.giro_change += Decimal(body["amount"])

    def deal(self, tag):
        deal = self.propose(tag)
        ending = self.choices.choice(["second-leg", "second-leg", "sell-outright", "withdraw"])
        if ending == "withdraw":
            self.move(ending, deal, tag)
        else:
            self.run(deal, tag, ending)

    def mistake(self, tag):
        """However it is corrected, the giro ends where it began."""
        deal = self.propose(tag)
        self.move("first-leg", deal, tag)
        if self.choices.random() < 0.5:
            self.move(self.choices.choice(["second-leg", "sell-outright"]), deal, tag)
            self.do(f"undo {tag}", f"/deals/{deal}/undo", {"reason": "Soak"})
        else:
            changes = {"reason": "Soak", "label": f"{tag}r", "securities": [self.lot()]}
            deal = self.do(f"rebook {tag}", f"/deals/{deal}/rebook", changes)["deal_id"]
            self.also_did(f"propose {tag}r", f"first-leg {tag}r")
            tag += "r"
        self.do(f"void {tag}", f"/deals/{deal}/void", {"reason": "Soak"})

    def tender(self, _tag):
        number = self.do("announce {id}", "/tenders", TERMS | {"method": "variable"})["id"]
        for rate in ("4", "4.25"):
            bid = self.lot() | {"bank": self.bank, "rate": rate}
            self.do("bid {id}", f"/tenders/{number}/bids", bid)
        self.do(f"allot {number}", f"/tenders/{number}/allot", {"amount": "15000000"})
        for bid in self.read(f"/tenders/{number}")["bids"]:
            if bid["deal_id"]:
                self.also_did(f"propose of bid {bid['id']}")
                self.run(bid["deal_id"], f"of bid {bid['id']}", "second-leg")

    def change_a_table(self, tag):
        """A command has no request key, so after a failure it looks before it tries again."""
        day = date(2060, 1, 1) + timedelta(self.tasks)
        command = [*self.site.manage, "import", "holidays", "-", "--user", "admin"]
        content = f"date,name,calendar\n{day},holiday {tag},kuala-lumpur\n"
        for _attempt in range(20):
            waiting = self.read("/approvals?status=waiting")["items"]
            if request := next((x for x in waiting if x["action"] == "change-table"), None):
                self.approve(request["approval_id"])
                return self.also_did(
                    f"request {request['approval_id']} change-table", f"holiday {tag}"
                )
            subprocess.run(
                command, input=content.encode(), env=self.site.environment, capture_output=True
            )
        raise WrongReplyError(f"The import of {day} never reached the queue.")

    def close(self, tag):
        if self.closes == MOST_CLOSES:
            return
        status, reply, began = self.send(f"close {tag}", "/day/close", {}, self.supervisor_token)
        if status == 200:
            self.acknowledged[f"close-day {reply['closed_date']}"] = began
            self.closes += 1
        elif reply["code"] not in {"legs_due", "approvals_waiting", "tenders_open"}:
            raise WrongReplyError(f"close {tag}: {status} {reply}")

    def lot(self):
        return {"series": SERIES, "nominal": str(self.choices.randint(1, 20) * 1_000_000)}

    def propose(self, tag):
        body = TERMS | {"bank": self.bank, "securities": [self.lot()], "label": tag}
        reply = self.do(f"propose {tag}", "/deals", body)
        return reply.get("deal_id") or reply["id"]

    def run(self, deal, tag, ending):
        for action in ("first-leg", ending):
            self.move(action, deal, tag)
        figures = self.read(f"/deals/{deal}")["figures"]
        self.giro_change += Decimal(figures["first_leg"])
        if ending == "second-leg":
            self.giro_change -= Decimal(figures["second_leg"])
        else:
            self.giro_change += sum(map(Decimal, figures["giro_movements"]))

    def move(self, action, deal, tag):
        self.do(f"{action} {tag}", f"/deals/{deal}/{action}", {"reason": "Soak", "early": True})

    def also_did(self, *names):
        """What an acknowledged request brought with it."""
        self.acknowledged |= dict.fromkeys(names, 0)
