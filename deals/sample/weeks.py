"""Some weeks of made-up business up to the present, with work left for today."""

import random
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from decimal import Decimal

from calculations.calendars import DAY
from deals import desk
from deals.core.refusal import Refusal
from deals.desk.machinery.approvals import dismiss
from deals.desk.repos.suggestions import suggest_collateral
from deals.ledger.models import Entry
from deals.models import Approval, Deal, State, Verdict
from deals.reference.lookups import bank_by_code, terms_in_force
from deals.reference.models import Bank, Holiday, Price, Security
from deals.sample import market
from deals.sample.crew import BILLION, Crew
from deals.sample.mistakes import Mistakes, reconcile_last_night
from deals.sample.tenders import Tenders

SUKUK = ["PBS004", "PBS034", "PBS038"]
BONDS = ["FR0080", "FR0091", "FR0103", "FR0106"]
DAYS_NOT_REVIEWED = 4
PRICE_FALL = "Sold with a price-fall charge"
THREE_MONTHS = "Three months, moved by a late holiday"
REDEEMED = "Unpaid, so the bill is redeemed early"
AMENDED = "Part repaid, and now short"
UNPAID = "The giro was not funded by the cut-off."


class Weeks:
    def __init__(self, crew: Crew, days: list[date]) -> None:
        self.crew, self.days = crew, days
        self.dice = random.Random(market.SEED)
        current = Security.objects.filter(prices__date=days[-1]).values_list("series", flat=True)
        self.sukuk, self.bonds = ([x for x in kind if x in current] for kind in (SUKUK, BONDS))
        self.mistakes = Mistakes(crew, self.sukuk[0])
        self.tenders = Tenders(crew, self.bonds)
        # By business days before the last one.
        self.story: dict[int, Callable[[], None]] = {
            len(days) - 1: self.open_accounts,
            32: self.mistakes.book_for_the_wrong_bank,
            31: self.mistakes.book_the_wrong_nominal,
            30: self.mistakes.rebook_and_deal_overnight,
            29: self.mistakes.sell_at_a_mistyped_price,
            28: self.fail_a_first_leg,
            27: self.mistakes.fail_through_the_desks_fault,
            24: self.reverse_a_mistake,
            22: self.deal_under_a_price_fall_charge,
            21: self.sell_after_a_price_fall,
            20: self.repay_early,
            19: self.tenders.announce_and_cancel,
            18: self.declare_a_holiday,
            17: self.resell,
            16: self.reject_a_large_deal,
            14: self.fail_a_first_leg,
            13: self.lend_against_an_own_bill,
            12: self.redeem_the_own_bill,
            11: self.withdraw_a_proposal,
            10: self.tenders.run_one,
            9: self.deal_overnight,
            8: self.roll_over,
            6: self.sell_early,
            4: self.deal_overnight,
            3: self.sell_into_arrears,
            2: self.collect_arrears_and_deal,
            1: self.deal_for_today,
        }

    def play(self, report: Callable[[str], None]) -> None:
        for number, day in enumerate(self.days, start=1):
            if number % 5 == 0:
                report(f"Dealing: day {number} of {len(self.days)}")
            self.crew.close(day)
            if day == self.days[-1]:
                return self.leave_work()
            days_left = len(self.days) - number
            if days_left in self.story:
                self.story[days_left]()
            self.crew.settle_everything_due()
            self.deal_as_usual(days_left=days_left)
            if days_left > DAYS_NOT_REVIEWED:
                for deal in Deal.objects.filter(state=State.SETTLED, end_date=day):
                    desk.commit(desk.Reviewing(deal, Verdict.REVIEWED), by=self.crew.supervisor)

    def deal_as_usual(self, *, days_left: int) -> None:
        dice = self.dice
        if days_left > 1:  # Today's work is chosen, not left to chance.
            bank = dice.choice(["MERANTI", "CENDANA"])
            facility = dice.choice(["lending", "lending", "lending", "term-repo"])
            tenor = "7D" if facility == "term-repo" else "1D"
            self.crew.propose(bank, facility, tenor, self.lots(self.bonds))
        if dice.randrange(3) and days_left > 1:
            bank, tenor = dice.choice(["CEMPAKA", "KENANGA"]), dice.choice(["3D", "7D", "14D"])
            facility, tenor = ("financing", "1D") if tenor == "3D" else ("sbsn", tenor)
            self.crew.propose(bank, facility, tenor, self.lots(self.sukuk))
        if days_left % 6 == 2:
            bank, tenor = dice.choice(["MERANTI", "CENDANA"]), dice.choice(["14D", "1M"])
            amount = Decimal(dice.randint(2, 20) * 1_000_000)
            with suppress(Refusal):  # Kuala Lumpur's holidays can get in the way.
                lots = suggest_collateral(
                    bank_by_code(bank), facility="ccr-myr", tenor=tenor, amount=amount
                )
                nominals = {lot.series: lot.nominal for lot in lots}
                self.crew.propose(bank, "ccr-myr", tenor, nominals, amount=amount)

    def lots(self, series: list[str]) -> dict[str, int]:
        return {self.dice.choice(series): self.dice.randint(2, 17) * 5 * BILLION}

    def latest(self, bank: str) -> Deal:
        return Deal.objects.filter(bank__code=bank).latest("pk")

    def open_accounts(self) -> None:
        for bank in Bank.objects.all():
            self.crew.deposit(bank.code, "IDR", self.dice.randint(40, 90) * BILLION)
            for series in self.sukuk if bank.kind == "sharia" else [*self.bonds, market.BILL]:
                self.crew.deposit(bank.code, series, self.dice.randint(6, 9) * 100 * BILLION)
            if bank.accd:
                self.crew.deposit(bank.code, "MYR", 2_000_000)
        lots = dict.fromkeys(self.bonds, 20 * BILLION)
        self.crew.propose("MERANTI", "ccr-myr", "3M", lots, amount=15_000_000, label=THREE_MONTHS)
        lots = {self.bonds[0]: 30 * BILLION}
        self.crew.propose("CENDANA", "ccr-cny", "6M", lots, amount=10_000_000, label="Made-up yuan")

    def fail_a_first_leg(self) -> None:
        lots = self.lots(self.bonds)
        deal = self.crew.propose("ULIN", "lending", "1D", lots, settle_first_leg=False)
        self.crew.move(deal, "fail-first-leg", "The securities were not delivered.")

    def reverse_a_mistake(self) -> None:
        event = self.crew.deposit("GAHARU", "IDR", 25 * BILLION, "Incoming transfer")
        number = Entry.objects.get(event_number=event.pk).number
        self.crew.do(desk.Reversal(bank="GAHARU", entry=number, reason="It was another bank's."))

    def deal_under_a_price_fall_charge(self) -> None:
        """Switch the price-fall charge on for one day, and make a deal that keeps it for life."""
        today = self.crew.today
        for day, is_on in ((today, True), (today + DAY, False)):
            terms = terms_in_force("sbsn", on=day)
            terms.pk, terms.date, terms.charges_price_fall = None, day, is_on
            terms.save()
        self.crew.propose("KENANGA", "sbsn", "1D", {self.sukuk[0]: 10 * BILLION}, label=PRICE_FALL)

    def sell_after_a_price_fall(self) -> None:
        self.lower_the_price(self.sukuk[0])
        self.crew.move(Deal.objects.get(label=PRICE_FALL), "sell-outright", UNPAID)

    def resell(self) -> None:
        series, nominal = self.sukuk[0], Decimal(4 * BILLION)
        price = Price.objects.get(security__series=series, date=self.crew.today).price
        deal = Deal.objects.get(label=PRICE_FALL)
        self.crew.do(desk.Resale(deal=deal.pk, series=series, nominal=nominal, price=price))

    def lend_against_an_own_bill(self) -> None:
        self.crew.deposit("GAHARU", market.OWN_BILL, 50 * BILLION)
        lots = {market.OWN_BILL: 25 * BILLION}
        self.crew.propose("GAHARU", "lending", "1D", lots, label=REDEEMED)

    def redeem_the_own_bill(self) -> None:
        self.crew.move(Deal.objects.get(label=REDEEMED), "sell-outright", UNPAID)

    def lower_the_price(self, series: str, points: str = "1") -> None:
        price = Price.objects.get(security__series=series, date=self.crew.today)
        price.price -= Decimal(points)
        price.save()

    def declare_a_holiday(self) -> None:
        day = Deal.objects.get(label=THREE_MONTHS).maturity_date
        Holiday.objects.create(date=day, calendar="kuala-lumpur", name="Made up, declared late")

    def collect_arrears_and_deal(self) -> None:
        self.crew.deposit("ULIN", "IDR", BILLION // 10, "Incoming transfer")
        self.crew.deposit("SEROJA", market.FALLING, 50 * BILLION)
        self.crew.propose("SEROJA", "sbsn", "14D", {market.FALLING: 40 * BILLION}, label=AMENDED)

    def repay_early(self) -> None:
        deal = self.crew.propose("SEROJA", "sbsn", "14D", self.lots(self.sukuk))
        self.crew.move(deal, "second-leg", early=True)

    def sell_early(self) -> None:
        deal = self.crew.propose("SEROJA", "sbsn", "14D", {self.sukuk[0]: 10 * BILLION})
        self.crew.move(deal, "sell-outright", "The bank asked to sell.", early=True)

    def reject_a_large_deal(self) -> None:
        lot = desk.Lot(series=self.bonds[-1], nominal=Decimal(250 * BILLION))
        proposal = desk.Proposal(
            bank="GAHARU", facility="lending", tenor="1D", securities=(lot,), settle_first_leg=True
        )
        desk.commit(proposal, by=self.crew.operator)
        reason = "The bid says 25 billion, not 250."
        request = desk.reject(Approval.objects.latest("pk"), by=self.crew.supervisor, reason=reason)
        dismiss(request.pk, by=self.crew.operator)

    def withdraw_a_proposal(self) -> None:
        lots = self.lots(self.sukuk)
        deal = self.crew.propose("SEROJA", "sbsn", "7D", lots, settle_first_leg=False)
        self.crew.move(deal, "withdraw", "The bank found the funds elsewhere.")

    def deal_overnight(self) -> None:
        self.crew.propose("ULIN", "lending", "1D", {market.BILL: 40 * BILLION})

    def roll_over(self) -> None:
        lots, earlier = {market.BILL: 40 * BILLION}, self.latest("ULIN")
        self.crew.propose("ULIN", "lending", "1D", lots, rolls_over=earlier.pk, label="Rollover")

    def sell_into_arrears(self) -> None:
        """Sell a deal outright into arrears. It is the bank's third failure, so it is suspended."""
        deal = self.latest("ULIN")
        self.crew.drain("ULIN")
        # A sharp fall on the day, so that the sale cannot meet what is owed.
        self.lower_the_price(market.BILL, "2.7")
        self.crew.move(deal, "sell-outright", UNPAID)
        note = "Ask the bank for its funding plan."
        desk.commit(
            desk.Reviewing(self.latest("ULIN"), Verdict.FLAGGED, note=note), by=self.crew.supervisor
        )

    def deal_for_today(self) -> None:
        crew, lots = self.crew, {self.sukuk[0]: 30 * BILLION}
        crew.propose("CEMPAKA", "sbsn", "1D", lots, label="Second leg, funded")
        crew.propose("SEROJA", "sbsn", "1D", lots, label="Second leg, not funded")
        lot = desk.Lot(series=market.FALLING, nominal=Decimal(30 * BILLION))
        deal, reason = Deal.objects.get(label=AMENDED), "The bank repays a quarter."
        with suppress(Refusal):  # After a long holiday it is due.
            crew.do(desk.Amendment(deal=deal.pk, securities=(lot,), reason=reason))

    def leave_work(self) -> None:
        """Leave the morning that docs/tour.md starts from, which is the same on any date."""
        crew = self.crew
        reconcile_last_night(crew)
        usual = Deal.objects.filter(label="", state__in=[State.PROPOSED, State.FIRST_LEG])
        moves = {(deal.pk, move): False for deal in usual for move in ("first-leg", "second-leg")}
        # These sums vary with the date. As the operator's, they could make the tour's steps wait.
        desk.settle_everything_due(by=crew.colleague, only=moves)
        # Had this been done yesterday, a coupon in the night could have funded the giro again.
        crew.drain("SEROJA", leave=5 * BILLION, by=crew.colleague)
        lots, label = {self.sukuk[-1]: 45 * BILLION}, "First leg to settle"
        crew.propose("KENANGA", "sbsn", "7D", lots, label=label, settle_first_leg=False)
        market.let_the_price_fall(since=crew.today)
        self.tenders.leave_one_for_approval()
