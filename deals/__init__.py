"""The repo desk."""
