"""Derivatives, minors, first-order conditions and their closed forms."""
