"""A deal from its proposal to its end."""
