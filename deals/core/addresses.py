"""How a row is named to people."""


def reference_of(deal_number: int) -> str:
    return f"R{deal_number:06d}"


def tender_reference(number: int) -> str:
    return f"T{number:06d}"
