"""From bytes to a table. Nothing here decides which columns hold the positions."""
