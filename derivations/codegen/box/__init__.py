"""The analysis of one smooth cost over a box, at which every nonlinear reduction ends."""
