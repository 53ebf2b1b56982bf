"""A tender, from its announcement to the proposals that it ends in."""
