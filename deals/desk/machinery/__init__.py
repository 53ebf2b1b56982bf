"""The one path that every instruction takes: plan, commit or approve, and record."""
