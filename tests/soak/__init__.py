"""Clients with retries against servers that keep being killed: `python -m tests.soak`."""
