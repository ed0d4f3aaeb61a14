"""The families of distribution. Each class holds all that the toolkit knows of one."""
