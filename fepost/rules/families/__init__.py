"""The machinery of each family of rules. Each has `solve(bound, past, load, service, out)`."""
