"""A failed leg: its penalty, and the outright sale of the repo's securities."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calculations.accrual import add_up
from calculations.legs import Pledge, Repayment, Repo, price_legs, repayment
from calculations.money import (
    RUPIAH,
    SEN,
    ZERO,
    difference,
    exact,
    percent,
    percent_of,
    product,
    round_half_up,
    total,
)
from calculations.redemption import early_redemption
from calculations.terms import PenaltyBase, SalePriceRule, Terms
from calculations.working import Formula, Step, added, formula, money, plus, rate, sum_of


@dataclass(frozen=True, kw_only=True)
class Penalty:
    before_limits: Decimal
    amount: Decimal
    working: tuple[Step, ...]


def penalty_for(repo: Repo, first_leg: Decimal, *, due_in_rupiah: Decimal | None = None) -> Penalty:
    """Work out the penalty for a failed leg. Only a second leg has a `due_in_rupiah`."""
    terms = repo.terms
    if terms.penalty_base == PenaltyBase.NOMINAL:
        return _within_limits(terms, repo.nominal)
    if terms.penalty_base == PenaltyBase.DUE and due_in_rupiah is not None:
        return _within_limits(terms, due_in_rupiah)
    if not (terms.is_cross_currency and repo.fx_rate):
        return _within_limits(terms, first_leg)
    base = round_half_up(exact(first_leg) * exact(repo.fx_rate), RUPIAH)
    working = formula("{} × {}", money(first_leg, terms.currency), money(repo.fx_rate))
    return _within_limits(terms, base, Step("rupiah_value", money(base), working, note="to_rupiah"))


def _within_limits(terms: Terms, base: Decimal, *working_of_base: Step) -> Penalty:
    to, rounding = (RUPIAH, "to_rupiah") if terms.is_cross_currency else (SEN, "")
    before_limits = round_half_up(percent_of(base, terms.penalty_rate), to)
    amount, limit = before_limits, ""
    if amount < terms.penalty_minimum:
        amount, limit = total([terms.penalty_minimum]), "minimum"
    elif terms.penalty_maximum is not None and amount > terms.penalty_maximum:
        amount, limit = total([terms.penalty_maximum]), "maximum"
    working = formula("{} × {}", rate(terms.penalty_rate), money(base))
    return Penalty(
        before_limits=before_limits,
        amount=amount,
        working=(
            *working_of_base,
            Step("penalty_before_limits", money(before_limits), working, note=rounding),
            Step("penalty", money(amount), note=limit),
        ),
    )


NO_PENALTY = Penalty(before_limits=ZERO, amount=ZERO, working=())


@dataclass(frozen=True)
class SalePrice:
    price: Decimal
    accrued_per_unit: Decimal | None = None


@dataclass(frozen=True, kw_only=True)
class Sale:
    fee: Decimal
    second_leg: Decimal
    sale_accrued: Decimal
    sale_value: Decimal
    owed: Decimal
    penalty_before_limits: Decimal
    penalty: Decimal
    penalty_netted: bool
    price_fall_charge: Decimal
    working: tuple[Step, ...]
    coupons_kept: Mapping[str, date] = field(default_factory=dict)
    """For each series sold ex-coupon, this is the date of the coupon that the bank keeps."""

    @property
    def redeemed(self) -> dict[str, Decimal]:
        """Return the proceeds, by series, of the bills that were redeemed early and not sold."""
        return {x.series: x.amount for x in self.working if x.name == "early_redemption"}

    @property
    def giro_movements(self) -> list[Decimal]:
        """List the sale's value less what is owed, then each charge that is debited apart."""
        charges = [ZERO if self.penalty_netted else self.penalty, self.price_fall_charge]
        debits = [charge.copy_negate() for charge in charges if charge]
        return [difference(self.sale_value, self.owed), *debits]


def sell_outright(
    repo: Repo,
    *,
    on: date,
    prices: Mapping[str, SalePrice],
    fx_rate: Decimal | None = None,
    first_leg: Decimal | None = None,
) -> Sale:
    """Sell every security at `prices`, by series. Before maturity nothing is penalised.

    `fx_rate` is that day's selling rate. `first_leg` is the cash paid out, where that is on record.
    A security that has matured may be given no price: it was redeemed, and brings nothing more.
    Nor does a bill that is redeemed early need one.
    """
    first_leg = price_legs(repo).first_leg if first_leg is None else first_leg
    back = repayment(repo, first_leg, on=on)
    due = _due_in_rupiah(repo, first_leg, back, fx_rate)
    failed = on >= repo.maturity_date
    penalty = penalty_for(repo, first_leg, due_in_rupiah=due.amount) if failed else NO_PENALTY
    if failed and repo.terms.penalty_netted:
        parts = [due.amount, penalty.amount]
        owed = Step("owed", money(total(parts)), sum_of(parts))
        conversion = [due._replace(name="rupiah_value")] if repo.terms.is_cross_currency else []
        debt, own_debits = [*conversion, *penalty.working, owed], []
    else:
        owed = due
        debt, own_debits = [owed], list(penalty.working)
    held = left_to_sell(repo, prices, on=on)
    sold = [each for each in held if not is_redeemed_early(repo, each)]
    redeemed = [early_redemption(x.security, x.nominal, on=on) for x in held if x not in sold]
    accruals = _accrued_at_sale(repo, sold, on, prices)
    accrued = accruals[-1].amount if accruals else ZERO
    proceeds = _sale_value(repo, sold, prices, accrued, redeemed)
    sale_value = proceeds[-1].amount
    movement = Step(
        "giro_movement",
        money(difference(sale_value, owed.amount)),
        formula("{} − {}", money(sale_value), money(owed.amount)),
    )
    fall = _price_fall(sold, prices) if failed and repo.terms.charges_price_fall else []
    return Sale(
        fee=back.fee,
        second_leg=back.second_leg,
        sale_accrued=accrued,
        sale_value=sale_value,
        owed=owed.amount,
        penalty_before_limits=penalty.before_limits,
        penalty=penalty.amount,
        penalty_netted=repo.terms.penalty_netted,
        price_fall_charge=total(step.amount for step in fall),
        working=(*back.working, *debt, *accruals, *proceeds, movement, *own_debits, *fall),
        coupons_kept={
            each.security.series: day
            for each in sold
            if repo.terms.sale_includes_accrued and (day := repo.ex_coupon(each.security, on=on))
        },
    )


def is_redeemed_early(repo: Repo, pledge: Pledge) -> bool:
    return repo.terms.redeems_own_bills and pledge.security.issue_discount_rate is not None


def left_to_sell(repo: Repo, prices: Mapping[str, SalePrice], *, on: date) -> list[Pledge]:
    return [x for x in repo.pledges if x.security.series in prices or x.security.maturity_date > on]


def _due_in_rupiah(
    repo: Repo, first_leg: Decimal, back: Repayment, fx_rate: Decimal | None
) -> Step:
    if not repo.terms.is_cross_currency:
        return Step("owed", money(back.second_leg))
    if not fx_rate:
        raise ValueError("A cross-currency sale needs that day's exchange rate.")
    due = added([formula("{}", money(first_leg, repo.terms.currency)), back.fee_formula])
    working = Formula(f"({due.pattern}) × {{}}", (*due.operands, money(fx_rate)))
    amount = round_half_up(product(back.unrounded, fx_rate), RUPIAH)
    return Step("owed", money(amount), working, note="to_rupiah")


def _accrued_at_sale(
    repo: Repo, sold: list[Pledge], on: date, prices: Mapping[str, SalePrice]
) -> list[Step]:
    if not repo.terms.sale_includes_accrued:
        return []
    accruals = []
    for pledge in sold:
        quoted = prices[pledge.security.series].accrued_per_unit
        *per_unit, accrued = repo.accrued(pledge, on=on, quoted=quoted)
        accruals.append([*per_unit, accrued._replace(name="sale_accrued")])
    return add_up("sale_accrued", accruals)


def _sale_price(repo: Repo, pledge: Pledge, market_price: Decimal) -> Step:
    step = Step("sale_price", rate(market_price), series=pledge.security.series)
    if repo.terms.sale_price_rule == SalePriceRule.THAT_DAY:
        return step
    if repo.terms.sale_price_rule == SalePriceRule.FIRST_LEG:
        return step._replace(result=rate(pledge.price), note="first_leg_price")
    lower = formula("min({}; {})", rate(market_price), rate(pledge.price))
    return step._replace(
        result=rate(min(market_price, pledge.price)), formula=lower, note="lower_price"
    )


def _sale_value(
    repo: Repo,
    sold: list[Pledge],
    prices: Mapping[str, SalePrice],
    accrued: Decimal,
    redeemed: list[Step],
) -> list[Step]:
    if not (sold or redeemed):
        return [Step("sale_value", money(total([])), note="redeemed")]
    steps = [_sale_price(repo, each, prices[each.security.series].price) for each in sold]
    lots = [(pledge.nominal, step.amount) for pledge, step in zip(sold, steps, strict=True)]
    others = exact(total([accrued, *(step.amount for step in redeemed)]))
    value = sum((percent_of(nominal, price) for nominal, price in lots), others)
    parts = [formula("{} × {}", money(nominal), rate(price)) for nominal, price in lots]
    parts += [formula("{}", step.result) for step in redeemed]
    working = plus(added(parts), [accrued] if accrued else [])
    return [*steps, *redeemed, Step("sale_value", money(round_half_up(value)), working)]


def paid_over_the_market(
    repo: Repo, held: list[Pledge], prices: Mapping[str, SalePrice]
) -> Decimal:
    if repo.terms.sale_price_rule != SalePriceRule.FIRST_LEG:
        return ZERO
    sold = [each for each in held if not is_redeemed_early(repo, each)]
    return total(step.amount for step in _price_fall(sold, prices))


def _price_fall(sold: list[Pledge], prices: Mapping[str, SalePrice]) -> list[Step]:
    charge, parts = Fraction(), []
    for pledge in sold:
        price = prices[pledge.security.series].price
        if price < pledge.price:
            charge += exact(pledge.nominal) * (percent(pledge.price) - percent(price))
            parts.append(
                formula("{} × ({} − {})", money(pledge.nominal), rate(pledge.price), rate(price))
            )
    return [Step("price_fall_charge", money(round_half_up(charge)), added(parts))] if parts else []
