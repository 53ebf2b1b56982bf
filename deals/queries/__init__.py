"""Everything that pages read. Nothing here writes."""
