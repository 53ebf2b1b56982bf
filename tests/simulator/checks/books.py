"""Each bank's book, against the model."""

from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction
from itertools import product

from django.core.management import CommandError

from tests.simulator.checks.comparing import agrees_with_the_ledger, same
from tests.simulator.desk import DifferenceError
from tests.simulator.model.tables import BANKS, DAY, SERIES


def listed_differences(story, bank, items, closed):
    """Only an edit to a security may leave a difference, and the close catches up a late coupon."""
    model = story.model
    for item in items if story.wants("differences") else ():
        series, day = item["series"], date.fromisoformat(item["date"])
        now, earlier = model.tables.securities[series], model.edited.get(series, [])
        was_paid_ahead = (bank, series) in story.paid_ahead
        if not (earlier or was_paid_ahead):
            raise DifferenceError("differences", f"No edit explains {bank}'s difference {item}.")
        if len(earlier) == 1 and earlier[0].per_year == now.per_year > 0:
            was = earlier[0].nearest_coupon(day)
            is_late = day <= closed < was <= day + 7 * DAY and day != now.maturity
            # The close before the story's first day had none of the story's coupon dates to come.
            if is_late and closed > model.first_day and not Fraction(item["paid"]):
                raise DifferenceError("differences", f"The close did not pay {bank} {item}.")


def coupons(story):
    """A coupon may stand paid for a date to come, if its date was corrected after it was paid."""
    model = story.model
    story.paid_ahead = set()
    for bank in BANKS:
        for party, owed in (("bank", model.coupons(bank)), ("desk", model.desk_coupons(bank))):
            paid, dates = Counter(), defaultdict(list)
            for (series, day), amount in story.posted[bank, party].items():
                coupon = series, model.tables.securities[series].nearest_coupon(day)
                paid[coupon] += amount
                dates[coupon] += [str(day)] * (amount > 0)
            for series, day in list(paid):
                if day > model.today and series in model.ever_edited and paid.pop((series, day)):
                    story.paid_ahead.add((bank, series))
                    story.reach("a coupon paid ahead of its corrected date")
            what = f"The {party}'s coupon in {bank}'s book"
            for coupon, amount in paid.items():
                if len(dates[coupon]) > 1 and amount > owed[coupon]:
                    each = " and for ".join(dates[coupon])
                    message = f"{what}, {coupon[0]}, was paid for {each}."
                    raise DifferenceError("coupons", message, "twice")
            same("coupons", what, paid, owed)


def balances(story):
    model = story.model
    for bank in BANKS:
        found = story.desk.get(f"/banks/{bank}/balances")
        cash = _exact(found["giro"])
        accounts = ("giro", "free", "reserved", "under_repo")
        if any(x < 0 for account in accounts for x in _exact(found[account]).values()):
            raise DifferenceError("balances", f"{bank} has an overdrawn account: {found}.")
        if cash["IDR"] and Fraction(found["arrears"]):
            raise DifferenceError("balances", f"{bank} has cash in its giro beside arrears.")
        cash["IDR"] -= Fraction(found["arrears"])
        expected = {x: model.cash(bank, x) for x in cash}
        expected["IDR"] += story.posted[bank, "bank"].total()
        expected["IDR"] += sum(model.redeemed(bank, x) for x in SERIES)
        same("balances", f"{bank}'s giro less arrears", cash, expected)
        holdings = model.holdings(bank)
        for series in SERIES:
            holdings["free"][series] -= _retired(model, bank, series, holdings, found)
        for account, held in holdings.items():
            same("balances", f"{bank}'s {account} holding", _exact(found[account]), held)
        if Fraction(found["arrears"]):
            story.reach("a close with a bank in arrears")


def _retired(model, bank, series, holdings, found):
    """What is redeemed leaves once no open deal holds it.

    Nothing says which units an open deal holds, so until it ends any split will do.
    """
    redeemed = model.redeemed(bank, series)
    in_deals = holdings["reserved"][series] + holdings["under_repo"][series]
    gone = holdings["free"][series] - Fraction(found["free"].get(series, 0))
    return min(max(gone, redeemed - in_deals, 0), redeemed)


def portfolio(story):
    """The desk's income on securities, less the cost of those it holds, is its net cash."""
    desk, model = story.desk, story.model
    items = desk.get("/portfolio")["items"]
    held = {(x["deal_id"], x["series"]): Fraction(x["nominal"]) for x in items}
    expected = {(deal.number, series): n for (deal, series), n in model.portfolio().items()}
    same("portfolio", "The desk's holding from deal", held, expected)
    income = _income_so_far(story)
    cash, bank_of = Counter(), {x.number: x.bank for x in model.deals.values()}
    for item in income["items"]:
        cash[item["bank"]] += Fraction(item["securities_income"])
    for item in items:
        cash[bank_of[item["deal_id"]]] -= Fraction(item["cost"])
    expected = {x: model.desk_cash(x) + story.posted[x, "desk"].total() for x in BANKS}
    same("portfolio", "The desk's cash from what it bought of", cash, expected)
    agrees_with_the_ledger("portfolio", income)


def fees(story):
    """The fees earned so far are those of the deals that really ran, for the days on this desk."""
    earned, expected = Counter(), Counter()
    for item in _income_so_far(story)["items"]:
        earned[item["bank"], item["currency"]] += Fraction(item["fee_earned"])
    for deal in story.model.deals.values():
        expected[deal.bank, deal.terms.currency] += deal.fee_earned(story.model.today)
    same("fees", "The fees earned from", earned, expected)


def penalties(story):
    """The desk has earned the charges of the failures that stand."""
    model, earned = story.model, Counter()
    for item in _income_so_far(story)["items"]:
        earned[item["bank"]] += Fraction(item["penalties"])
    expected = {
        bank: sum(x.ending.charges for x in model.deals_of(bank) if x.ending) for bank in BANKS
    }
    same("penalties", "The penalties earned from", earned, expected)


def history(story):
    """No closed day ended with more under repo than the bank held."""
    model = story.model
    for bank, series in product(BANKS, SERIES):
        days = {x.day for x in model.transfers(bank, series)}
        for deal in (x for x in model.deals_of(bank) if x.is_started and series in x.lots):
            days |= {deal.brought_in or deal.paid_on, *([deal.ending.as_of] if deal.ending else ())}
        for day in sorted(x for x in days if x < model.today):
            if (spare := model.outside_repo_on(bank, series, day)) < 0:
                message = f"On {day}, {bank} had {-spare} more of {series} under repo than it held."
                raise DifferenceError("history", message)


def _income_so_far(story):
    return story.desk.get(f"/reports/income?start_date={story.model.first_day}&by=bank")


def sanctions(story):
    model = story.model
    for bank in BANKS:
        found = story.desk.get(f"/banks/{bank}/sanctions")
        standing = {
            "reprimands": sorted((x["deal_id"] or 0, x["date"]) for x in found["reprimands"]),
            "suspensions": sorted((x["first_date"], x["last_date"]) for x in found["suspensions"]),
            "failures counted": found["failures_counted"],
        }
        suspensions = [dates for (code, _), dates in model.suspensions.items() if code == bank]
        reprimands = [(x.number, str(x.ending.reprimand)) for x in model.failures(bank)]
        reprimands += [(0, str(day)) for day in model.records[bank].brought_in]
        expected = {
            "reprimands": sorted(reprimands),
            "suspensions": sorted((str(first), str(last)) for first, last in suspensions),
            "failures counted": model.count_failures(bank),
        }
        same("sanctions", f"{bank}'s sanctions", standing, expected)


def verify(story):
    """The command fails on a problem or a lasting fault, and warns of a payment's difference."""
    try:
        _out, warnings = story.desk.run("verify")
    except CommandError as error:
        warnings = str(error)
    if warnings:
        raise DifferenceError("verify", warnings.strip())


def _exact(amounts):
    return {key: Fraction(amount) for key, amount in amounts.items()}
