"""Seeded stories, played on a desk and on a small model of it. See docs/checks.md."""
