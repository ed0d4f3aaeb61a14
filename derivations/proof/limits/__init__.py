"""Limits and series."""
