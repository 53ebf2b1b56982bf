"""The words of the working. Stored steps hold the keys, so a key is never renamed or removed."""


def gettext_noop(message: str) -> str:
    return message


LABELS = {
    "accrued": gettext_noop("Accrued return"),
    "accrued_per_unit": gettext_noop("Accrued per unit"),
    "average_rate": gettext_noop("Average rate"),
    "collateral_value": gettext_noop("Collateral value"),
    "coupon": gettext_noop("Coupon"),
    "coupon_per_unit": gettext_noop("Coupon per unit"),
    "coupons_in_term": gettext_noop("Coupons in the term"),
    "cost": gettext_noop("Cost to the desk"),
    "difference": gettext_noop("Difference"),
    "early_redemption": gettext_noop("Early redemption"),
    "fee": gettext_noop("Fee"),
    "first_leg": gettext_noop("First leg"),
    "gain": gettext_noop("Gain or loss"),
    "giro_movement": gettext_noop("Net of the sale"),
    "net_repayment": gettext_noop("Net repayment"),
    "owed": gettext_noop("Owed"),
    "paid_before": gettext_noop("Paid before"),
    "penalty": gettext_noop("Penalty"),
    "penalty_before_limits": gettext_noop("Penalty before limits"),
    "price_fall_charge": gettext_noop("Price-fall charge"),
    "proceeds": gettext_noop("Proceeds"),
    "pro_rata": gettext_noop("Share at the last rate"),
    "rate": gettext_noop("Rate"),
    "redemption": gettext_noop("Redemption"),
    "required_collateral": gettext_noop("Required collateral"),
    "rupiah_value": gettext_noop("Rupiah value"),
    "sale_accrued": gettext_noop("Accrued return at the sale"),
    "sale_price": gettext_noop("Sale price"),
    "sale_value": gettext_noop("Sale value"),
    "second_leg": gettext_noop("Second leg"),
    "stop_out_rate": gettext_noop("Stop-out rate"),
    "total_allotted": gettext_noop("Total allotted"),
    "total_bid": gettext_noop("Total bid"),
}

NOTES = {
    "amended": gettext_noop("as in the deal that it amends"),
    "announced": gettext_noop("as announced for the tenor from that date"),
    "ex_coupon": gettext_noop("negative, since the bank keeps the next business day's coupon"),
    "first_leg_price": gettext_noop("the first leg's price"),
    "lower_price": gettext_noop("the lower of that day's price and the trade date's"),
    "maximum": gettext_noop("lowered to the maximum"),
    "minimum": gettext_noop("raised to the minimum"),
    "policy_plus_margin": gettext_noop("the policy rate set on that date, plus the margin"),
    "quoted": gettext_noop("per unit as quoted with the price"),
    "redeemed": gettext_noop("the securities were redeemed, and the bank was paid"),
    "stated": gettext_noop("as stated in the opening book"),
    "tendered": gettext_noop("as won in the tender"),
    "to_unit": gettext_noop("each bid's share is rounded to a whole million"),
    "to_rupiah": gettext_noop("rounded to the rupiah"),
    "up_to_unit": gettext_noop("rounded up to a whole million"),
}
