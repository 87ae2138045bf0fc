"""One file a format. Each has a function from a path to `Results`, listed in the registry."""
