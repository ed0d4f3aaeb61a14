"""Whether a function has exactly one root."""
