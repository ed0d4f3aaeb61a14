"""Random small models, solved by their generated solvers and judged by brute force."""
