"""The sign prover, the counterexample search, certificates and their checker."""
