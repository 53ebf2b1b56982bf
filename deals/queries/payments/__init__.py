"""What securities pay: who held them, what that earns, and how it differs from what was paid.

docs/payments.md gives the rule. `deals.desk.payments` posts by it.
"""
