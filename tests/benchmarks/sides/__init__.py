"""Repodesk's side of each measure. Every module here runs in a worker."""
