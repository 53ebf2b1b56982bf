"""What every part of the desk shares: exact fields, refusals, formats, database rules."""
