"""What the desk earned and had out, for any period or date.

They read the ledger by its dates, and no entry is ever dated in a closed day. So a closed period
stays as it was, and a correction shows in the period when it was made.
"""
