"""Improves a plan by small changes."""
