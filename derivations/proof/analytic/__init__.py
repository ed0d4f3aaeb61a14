"""Rules that use what polynomials cannot say: slopes, monotone functions, bounds and intervals.

Each rule is an argument about one obligation. It may take the expression to have a value
throughout the domain, and it returns the sentence with which a report tells it, or None.
"""
