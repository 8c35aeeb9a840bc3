"""Networks and problems. They are immutable, and know nothing of files or of methods."""
