"""From a derivation and its findings to LaTeX."""
