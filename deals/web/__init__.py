"""The pages. A view validates a form and makes one call to the desk or to a query."""
