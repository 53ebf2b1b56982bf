"""The people at the desk, their roles and the trail of what they did."""
