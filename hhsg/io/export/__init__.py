"""Plans as tables, pictures and maps."""
