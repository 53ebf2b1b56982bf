"""The other ledgers. They run in their own environment, so nothing here imports the desk.

Each module offers what sides/book.py does: `build`, `open_accounts`, `post` and `balance`.
"""
