"""Closes the gap with HiGHS."""
