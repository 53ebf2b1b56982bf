"""What every subject writes with: an instruction, its plan, and the ledger entries in it."""
