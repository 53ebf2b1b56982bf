"""Years of a desk's business, written in bulk.

The figures and entries come from the desk's own calculations. Only the writing is done here,
since a transaction for each action would take hours.
"""
