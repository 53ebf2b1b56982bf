"""Changing the tables, whether typed, pasted or imported: one check, and one way to store."""
