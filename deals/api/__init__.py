"""The HTTP API: the same actions as the pages, under the same roles and approvals."""
