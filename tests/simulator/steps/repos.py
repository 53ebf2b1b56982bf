"""A deal's life, from its proposal or tender to its end. Its nominals are in billions."""

from fractions import Fraction

from tests.simulator.desk import REASON, DifferenceError, RefusedError
from tests.simulator.model.tables import BANKS, BILLION, DAY, FOREIGN, TERMS
from tests.simulator.steps.base import Step, draw_lots, find, is_due, pick, pick_deal
from tests.simulator.steps.sending import asked_for, deal_in, funded, post_to


def draw_bank(story, rng, facility):
    open_to = story.model.tables.terms(facility, story.model.today).open_to
    kinds = story.model.tables.bank_kinds
    return pick(rng, (x for x in BANKS if open_to in ("accd", kinds[x])))


def can_end(story, rng, deal):
    is_likely = is_due(story, deal) or deal.undone or rng.random() < 0.15
    return deal.is_started and not deal.ending and is_likely


def rollover_that_must_pay(story, deal):
    """A bank that cannot repay from its giro repays from a rollover that starts today."""
    for later in story.model.deals.values():
        if later.follows is deal and not later.is_started and is_due(story, later):
            giros = story.desk.get(f"/banks/{deal.bank}/balances")["giro"]
            change = deal.repayment(deal.maturity, story.model.tables).cash
            if any(Fraction(giros[currency]) + x < 0 for currency, x in change.items()):
                return later
    return None


class Propose(Step):
    weight = 22
    name: str
    bank: str
    facility: str
    tenor: str
    lots: dict
    start: bool

    @classmethod
    def draw(cls, story, rng):
        facility = rng.choice(["sbsn", *(x for x in TERMS if x != "sharia-term-repo")])
        bank, tenor = draw_bank(story, rng, facility), rng.choice(TERMS[facility].tenors)
        start = TERMS[facility].currency == "IDR" and rng.random() < 0.8
        lots = draw_lots(story, rng, facility)
        return cls(story.new_name("d"), bank, facility, tenor, lots, start)

    def body(self, story):
        body = {"bank": self.bank, "facility": self.facility, "tenor": self.tenor}
        return body | asked_for(story, self.facility, self.lots) | {"settle_first_leg": self.start}

    def play(self, story):
        body = self.body(story)
        reply = deal_in(story, story.desk.post("/deals", body))
        deal = story.model.book(self.name, reply, amount=body.get("amount"))
        if self.start:
            story.model.start(deal)
        story.reach(f"a deal in {self.facility}")


class Tender(Step):
    weight = 2
    can_wait = False
    name: str
    facility: str
    tenor: str
    lag: int
    bids: list
    share: int
    """The percentage of the bids to allot."""
    strikes: bool
    """The last bid is struck out."""

    @classmethod
    def draw(cls, story, rng):
        facility = rng.choice(("term-repo", "sharia-term-repo"))
        bids = [
            (draw_bank(story, rng, facility), *lot, rng.choice(("5.5", "5.75")))
            for _ in range(2)
            for lot in draw_lots(story, rng, facility).items()
        ]
        tenor, share = rng.choice(TERMS[facility].tenors), rng.choice((60, 100))
        return cls(
            story.new_name("d"), facility, tenor, rng.randint(0, 1), bids, share, rng.random() < 0.2
        )

    def play(self, story):
        desk = story.desk
        body = {"facility": self.facility, "tenor": self.tenor, "value_lag_days": self.lag}
        path = f"/tenders/{desk.post('/tenders', body | {'method': 'variable'})['id']}"
        try:
            for bank, series, nominal, rate in self.bids:
                bid = {"bank": bank, "series": series, "nominal": nominal * BILLION, "rate": rate}
                desk.post(f"{path}/bids", bid)
            standing = self.bids[:-1] if self.strikes else self.bids
            if self.strikes:
                desk.post(f"{path}/bids/{desk.get(path)['bids'][-1]['id']}/strike", REASON)
            amount = sum(bid[2] for bid in standing) * BILLION * self.share // 100
            desk.post(f"{path}/allot", {"amount": amount})
        except RefusedError:
            desk.post(f"{path}/cancel", REASON)
            raise
        for n, (won, bid) in enumerate(zip(desk.get(path)["bids"], self.bids, strict=True)):
            if won["deal_id"] and n == len(standing):
                raise DifferenceError("replies", f"A bid that was struck out won in {path}.")
            if won["deal_id"]:
                reply = desk.get(f"/deals/{won['deal_id']}")
                story.model.book(f"{self.name}.{n}", reply, rate=Fraction(bid[3]))
                story.reach(f"a deal in {self.facility}")


class RollOver(Step):
    weight = 6
    deal: str
    name: str
    lots: dict | None
    start: bool

    @classmethod
    def draw(cls, story, rng):
        tables, today = story.model.tables, story.model.today

        def is_maturing(deal):
            is_rupiah = deal.terms.currency == "IDR"
            starts = today if is_rupiah else tables.open_from(today + DAY, deal.terms.currency)
            can_follow = deal.is_started and deal.facility != "sharia-term-repo"
            return can_follow and not deal.ending and deal.due(tables) == starts

        name = pick_deal(story, rng, is_maturing)
        facility = story.model.deals[name].facility
        lots = rng.choice((None, draw_lots(story, rng, facility)))
        start = TERMS[facility].currency == "IDR" and rng.random() < 0.6
        return cls(name, story.new_name("d"), lots, start)

    def play(self, story):
        old = find(story.model.deals, self.deal)
        body = asked_for(story, old.facility, self.lots) | {"settle_first_leg": self.start}
        if old.is_stated or old.is_successor:  # Its own tenor may be one that is not on offer.
            body |= {"tenor": old.terms.tenors[-1]}
        reply = deal_in(story, post_to(story, old, "rollover", body))
        amount = old.terms.currency in FOREIGN and body.get("amount", old.first_leg)
        deal = story.model.book(self.name, reply, amount=amount, follows=old)
        story.reach("a rollover of a deal from the opening book", old.is_stated)
        if self.start:
            story.model.start(deal)


class Start(Step):
    weight = 4
    deal: str

    @classmethod
    def draw(cls, story, rng):
        return cls(pick_deal(story, rng, lambda x: not x.is_started and is_due(story, x)))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        post_to(story, deal, "first-leg")
        story.model.start(deal)


class Fail(Step):
    weight = 3
    deal: str

    @classmethod
    def draw(cls, story, rng):
        return cls(pick_deal(story, rng, lambda x: not (x.is_started or x.ending)))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        post_to(story, deal, "fail-first-leg", REASON)
        story.model.end(deal, "failed")


class CallOff(Step):
    weight = 1
    deal: str

    @classmethod
    def draw(cls, story, rng):
        return cls(pick_deal(story, rng, lambda x: not (x.is_started or x.ending)))

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        post_to(story, deal, "withdraw", REASON)
        story.model.end(deal, "withdrawn")


class Repay(Step):
    weight = 8
    route, how = "second-leg", "repaid"
    deal: str
    early: bool = False
    as_of_today: bool = False

    @classmethod
    def draw(cls, story, rng):
        return cls.draw_for(pick_deal(story, rng, lambda x: can_end(story, rng, x)), story, rng)

    @classmethod
    def draw_for(cls, name, story, rng):
        deal = story.model.deals[name]
        was_early = bool(deal.undone and deal.undone.is_early)
        early = not is_due(story, deal) or (was_early and rng.random() < 0.7)
        return cls(name, early, early and was_early and rng.random() < 0.3)

    def play(self, story):
        deal = find(story.model.deals, self.deal)
        when = {"early": self.early, "as_of_today": self.as_of_today}

        def send():
            # A deposit between two tries may let the giro pay alone.
            rollover = self.how == "repaid" and rollover_that_must_pay(story, deal)
            story.desk.post(f"/deals/{deal.number}/{self.route}", when | REASON)
            return rollover

        if funding := funded(story, deal.bank, send):
            story.model.start(funding)
            story.reach("a repayment that started its rollover")
        else:
            story.model.end(deal, self.how, **when)
        story.reach(f"a deal from the opening book {self.how}", deal.is_stated)
        if deal.ending.as_of < story.model.today:
            story.reach(f"a deal {self.how} as of an earlier day")


class Sell(Repay):
    weight = 9
    route, how = "sell-outright", "sold"
