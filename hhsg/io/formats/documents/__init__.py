"""Formats that hold a tree: JSON and XML."""
