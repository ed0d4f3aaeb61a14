"""The responses and equilibria of a game, each proved."""
