"""Each list's filters. They live in the address, so a filtered list can be shared."""
