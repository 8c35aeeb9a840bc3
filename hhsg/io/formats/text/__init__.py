"""Text tables: encodings, separators, headers and comments."""
