"""What the methods that add one site at a time share."""
