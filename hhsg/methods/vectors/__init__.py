"""What the methods that work through `evaluate` share, and the adapters to their libraries."""
