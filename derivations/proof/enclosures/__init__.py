"""Rigorous optima of a problem whose data are numbers, for witnesses."""
