"""Each order's life, from its proposal to its end, a business day at a time."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import partial

from calculations import price_legs
from calculations.accrual import coupon_payment
from calculations.money import IDR, UNIT, ZERO, exact, round_up, total
from calculations.quotes import amount_figures, leg_figures, sale_figures
from calculations.sanctions import LOOK_BACK
from deals.desk import Lot, Proposal, Transfer, Transition
from deals.desk.drafting import entries
from deals.desk.drafting.plans import Act, Plan
from deals.desk.repos import pricing
from deals.ledger.chart import AccountKind, EntryKind
from deals.models import Action, Collateral, Deal, Reprimand, State
from deals.models.inputs import PaymentInputs, RepaymentInputs, TransferInputs
from deals.models.states import move_from
from deals.reference import lookups
from deals.reference.models.facilities import TERMS_AS_JSON
from tests.benchmarks.generator.clerk import Clerk
from tests.benchmarks.generator.market import Market, price, ringgit_rate
from tests.benchmarks.generator.orders import DAILY_MIX, orders_by_day
from tests.benchmarks.generator.rows import in_bulk

BILLION = Decimal(10**9)
RINGGIT_PER_BILLION = 220_000
"""Low enough that the securities cover it at any price, haircut and rate of the market's."""
LODGED = 500 * BILLION
TOP_UP = Decimal(50_000_000)


def generate_desk(*, deals, open_deals, last_date):
    """The desk stands at the morning of its last day, with that day's legs still due."""
    with in_bulk() as rows:
        market = Market(business_days=deals // len(DAILY_MIX), last_date=last_date)
        _Dealing(market, rows).run(orders_by_day(market, open_deals=open_deals))


class _Dealing:
    def __init__(self, market, rows):
        self.market, self.rows, self.clerk = market, rows, Clerk(rows)
        self.held = self.clerk.books.held
        self.mornings, self.afternoons = defaultdict(list), defaultdict(list)
        self.open_deals, self.last_failures, self.of_the_month = {}, {}, {}

    def run(self, orders):
        for slot in self.market.slots:
            for security in slot:
                self.on_the_morning_of(security.maturity_date, self.hand_back, security.series)
        for day in self.market.days:
            self.today = day
            self.clerk.open_day(self.today)
            for task in self.mornings.pop(self.today, ()):
                task()
            if self.today in orders:
                for order in orders.pop(self.today):
                    self.propose(order)
                for task in self.afternoons.pop(self.today, ()):
                    task()
        for deal in self.open_deals.values():
            self.rows.add_instance(deal)

    def on_the_morning_of(self, day, task, *arguments):
        business_day = self.market.calendars.jakarta.roll_forward(day)
        self.mornings[business_day].append(partial(task, *arguments))

    def propose(self, order):
        deal, rate = self.priced(order)
        legs = price_legs(deal.repo)
        assert legs.covered
        deal.first_leg, deal.fee, deal.second_leg = legs.first_leg, legs.fee, legs.second_leg
        deal.figures, self.open_deals[deal.pk] = leg_figures(legs), deal
        for lot in deal.lots:
            lot.pk, lot.deal_id = self.rows.next_id(Collateral), deal.pk
            self.rows.add_instance(lot)
            if self.held(deal.bank, AccountKind.FREE, lot.series) < lot.nominal:
                self.transfer(Action.DEPOSIT, deal.bank, lot.series, LODGED)
        act = Act(
            action=Action.PROPOSE,
            deal=deal,
            typed_inputs=pricing.proposal_inputs(deal),
            figures=deal.figures,
            working=(rate, *legs.working),
            entries=[entries.reservation(deal, {})],
        )
        self.clerk.record(deal.bank, act, _proposal_of(deal))
        if order.is_withdrawn:
            self.move(Action.WITHDRAW, deal, [entries.release(deal, {})], note="The bank asked.")
        else:
            self.afternoons[deal.value_date].append(partial(self.start, deal, legs))
            self.afternoons[deal.maturity_date].append(partial(self.end, deal, legs, order))

    def priced(self, order):
        terms, day = order.terms, self.today
        key = (terms.pk, order.tenor, day.year, day.month)
        if key not in self.of_the_month:
            self.of_the_month[key] = (
                pricing.table_rate(Plan(order.bank, on=day), terms, order.tenor, on=day),
                lookups.HaircutsInForce(terms.facility, on=day),
                TERMS_AS_JSON.dump_python(terms.arithmetic(), mode="json"),
            )
        rate, haircuts, arithmetic = self.of_the_month[key]
        held = self.market.securities_of(order.bank, on=day)
        securities = [held[(order.billions + n) % len(held)] for n in range(order.lots)]
        nominal = order.billions * BILLION // order.lots
        lots = [
            pricing.priced_lot(x, total([nominal]), price(x, day), haircuts, on=order.value_date)
            for x in securities
        ]
        in_ringgit, number = terms.currency != IDR, self.rows.next_id(Deal)
        deal = Deal(
            id=number,
            bank=order.bank,
            facility=terms.facility,
            state=State.PROPOSED.value,
            proposed_by_id=self.clerk.operator.pk,
            trade_date=day,
            value_date=order.value_date,
            tenor=order.tenor,
            maturity_date=order.maturity_date,
            other_calendar=terms.other_calendar,
            terms=arithmetic,
            rate=rate.amount,
            currency=terms.currency,
            label="" if number % 100 else f"Ticket {number}",
            nominal=total(lot.nominal for lot in lots),
            first_leg=Decimal(order.billions * RINGGIT_PER_BILLION if in_ringgit else 0),
            fx_rate=ringgit_rate(day) if in_ringgit else None,
            ssi=f"{order.bank.code} ringgit account" if in_ringgit else "",
            purpose="Trade settlement" if in_ringgit else "",
        )
        deal.lots = lots
        return deal, rate

    def start(self, deal, legs):
        figures = amount_figures(first_leg=deal.first_leg)
        self.move(Action.FIRST_LEG, deal, [entries.first_leg(deal, {})], figures=figures)
        for pledge in deal.repo.pledges if legs.coupons_in_term else ():
            for day in pledge.security.coupon_dates(after=self.today, until=deal.maturity_date):
                self.on_the_morning_of(day, self.pay_coupon, deal, pledge, day)

    def end(self, deal, legs, order):
        # No bank fails so often that it would be suspended.
        if order.fails and self.last_failures.get(deal.bank_id, date.min) < self.today - LOOK_BACK:
            self.sell(deal)
        else:
            self.repay(deal, legs)
        if order.is_reviewed:
            self.clerk.review(deal)

    def repay(self, deal, legs):
        self.fund(deal.bank, deal.currency, deal.second_leg)
        self.move(
            Action.SECOND_LEG,
            deal,
            [entries.second_leg(deal, deal.fee, {}, reserve_carried=True)],
            typed_inputs=RepaymentInputs(days=deal.repo.days),
            figures=amount_figures(fee=deal.fee, second_leg=deal.second_leg),
            working=[step for step in legs.working if step.name in ("fee", "second_leg")],
        )

    def sell(self, deal):
        sale, inputs = pricing.sale_of(deal, on=self.today)
        penalty = ZERO if sale.penalty_netted else sale.penalty
        self.fund(deal.bank, IDR, max(sale.owed - sale.sale_value, ZERO) + penalty)
        giro = self.held(deal.bank, AccountKind.GIRO, IDR)
        drafts = [entries.outright_sale(deal, sale, giro=giro)]
        drafts += [entries.charge(EntryKind.PENALTY, penalty, giro=giro)] if penalty else []
        details = {"typed_inputs": inputs, "figures": sale_figures(sale), "working": sale.working}
        self.move(Action.SELL_OUTRIGHT, deal, drafts, note="The bank did not pay.", **details)
        self.rows.add(
            Reprimand, bank_id=deal.bank_id, deal_id=deal.pk, date=self.today, counts_with=""
        )
        self.last_failures[deal.bank_id] = self.today

    def move(self, action, deal, drafts, **details):
        act = Act(action=action, deal=deal, entries=drafts, **details)
        move = move_from(deal.standing, action)
        deal.state, deal.ending = move.target.value, str(move.ending or "")
        deal.figures = deal.figures | act.figures
        if deal.is_open:
            deal.start_date = self.today
        else:
            deal.end_date = self.today
            self.rows.add_instance(self.open_deals.pop(deal.pk))
        instruction = Transition(action=action.value, deal=deal.pk, reason=act.note)
        self.clerk.record(deal.bank, act, instruction, state_before=move.source.value)

    def pay_coupon(self, deal, pledge, day):
        working = coupon_payment(pledge.security, pledge.nominal, coupon_date=day)
        act = Act(
            action=Action.COUPON,
            deal=deal,
            typed_inputs=PaymentInputs(series=pledge.security.series, coupon_date=day),
            figures=amount_figures(coupon=working[-1].amount),
            working=working,
            entries=[entries.payment(EntryKind.COUPON, working[-1].amount, giro=None)],
        )
        self.clerk.record(deal.bank, act, state_before=deal.state)

    def fund(self, bank, currency, needed):
        if (short := needed - self.held(bank, AccountKind.GIRO, currency)) > 0:
            step = TOP_UP if currency == IDR else UNIT / 100
            self.transfer(Action.DEPOSIT, bank, currency, round_up(exact(short), step))

    def hand_back(self, series):
        for bank in self.market.banks:
            if nominal := self.held(bank, AccountKind.FREE, series):
                self.transfer(Action.WITHDRAWAL, bank, series, nominal)

    def transfer(self, action, bank, asset, amount):
        entry = entries.deposit if action == Action.DEPOSIT else entries.withdrawal
        inputs = TransferInputs(asset=asset, amount=amount)
        act = Act(action=action, typed_inputs=inputs, entries=[entry(asset, amount, "")])
        self.clerk.record(bank, act, Transfer(action=action.value, bank=bank.code, **act.inputs))


def _proposal_of(deal):
    return Proposal(
        bank=deal.bank.code,
        facility=deal.facility.code,
        tenor=deal.tenor,
        ssi=deal.ssi,
        purpose=deal.purpose,
        label=deal.label,
        securities=[Lot(series=lot.series, nominal=lot.nominal) for lot in deal.lots],
        amount=deal.first_leg if deal.fx_rate else None,
    )
