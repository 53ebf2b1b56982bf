"""The manual's production set-up, run on loopback: `make test-deployed`."""
