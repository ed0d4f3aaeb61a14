"""A claim in, a finding out."""
