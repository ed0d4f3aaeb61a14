"""A second opinion on each verdict, from the claim's definition. It can only veto.

It evaluates the author's own expressions in mpmath, and rewrites nothing. It imports none of
calculus/, proof/ and codegen/, so a slip in those cannot pass here as well.
"""
