"""From a model to a solution plan, and from the plan to NumPy source."""
