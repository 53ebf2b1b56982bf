"""Putting a mistake right, so that the bank stands as if it had never been made.

Entries are only added. docs/corrections.md gives the rules.
"""
