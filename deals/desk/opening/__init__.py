"""The opening book: the deals and sanctions that a desk has before it starts to use Repodesk.

docs/going-live.md gives the rules.
"""
