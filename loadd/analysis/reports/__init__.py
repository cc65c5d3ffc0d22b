"""Is this battery still good? docs/reports.md has the methods."""
