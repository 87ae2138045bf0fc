"""The way to a site's worst plane: condense, estimate, count, and search well."""
