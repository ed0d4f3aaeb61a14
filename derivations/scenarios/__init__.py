"""Reading, solving and writing tables of parameters."""
