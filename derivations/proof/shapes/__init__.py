"""Convexity and its wider forms, by pieces and by composition."""
