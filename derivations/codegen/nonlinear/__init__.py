"""The plan for a model as a general nonlinear program."""
