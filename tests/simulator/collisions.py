"""Counting where features met in a story, so that a driver that makes none meet is noticed."""

from tests.simulator.model.tables import BANKS, SERIES


def note_correction(story, name):
    model, deal = story.model, story.model.deals[name]
    securities = [model.tables.securities[x] for x in deal.lots]
    paid = model.coupon_dates_since(deal)
    collisions = {
        "of a corrected deal": name in story.corrected,
        "across a coupon": paid,
        "across a coupon with custody": model.custody_days.intersection(paid),
        "across a redemption": any(x.maturity <= model.today for x in securities),
        "across a month's end": deal.trade_date.month != model.today.month,
        "after an edit to its series": model.ever_edited.keys() & deal.lots,
        "of a rollover": deal.follows and not deal.is_successor,
        "of a successor": deal.is_successor,
        "of a tender's deal": deal.tender,
        "of a deal from the opening book": deal.is_stated,
    }
    for collision, happened in collisions.items():
        story.reach(f"a correction {collision}", bool(happened))
    story.corrected.add(name)
    story.statements.doubt(deal.bank)


def note_close(story, closed):
    model, tables = story.model, story.model.tables
    matured = [x for x in SERIES if tables.securities[x].maturity > closed]
    story.reach("a day closed")
    for bank in BANKS:
        owed_to = {"a bank": model.coupons(bank), "the desk": model.desk_coupons(bank)}
        for party, owed in owed_to.items():
            days = [day for (_, day), amount in owed.items() if amount and day > closed]
            story.reach(f"a coupon to {party}", len(days))
            story.reach("a coupon on a closed day", sum(tables.open_from(x) != x for x in days))
        story.reach("a redemption to a bank", sum(bool(model.redeemed(bank, x)) for x in matured))
    for _deal, series in model.portfolio(is_redeemed=True):
        story.reach("a redemption to the desk", series in matured)
    for deal in model.deals.values():
        if deal.ending and deal.ending.as_of == closed:
            story.reach("a sale that left a coupon to the bank", bool(deal.ending.coupons_left))
            story.reach("a leg moved by a holiday", closed > deal.maturity)
    story.reach("a suspension", sum(day == closed for _, day in model.suspensions))
