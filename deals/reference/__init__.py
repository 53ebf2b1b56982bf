"""The tables that administrators keep."""
