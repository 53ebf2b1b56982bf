"""The business day: the first one, settling what is due, and closing."""
