"""The expected values. Nothing here imports the product."""
