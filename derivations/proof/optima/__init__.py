"""Claims about the optimum: its cases, how it moves, and whether there is just one."""
