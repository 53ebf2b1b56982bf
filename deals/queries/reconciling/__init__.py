"""The desk's balances beside an outside statement's."""
