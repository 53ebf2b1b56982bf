"""Posting what securities pay, by the one rule in `deals.queries.payments`."""
