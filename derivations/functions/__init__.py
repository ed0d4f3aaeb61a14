"""The special functions. Each class holds all that the toolkit knows of one."""
