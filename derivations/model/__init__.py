"""What an author writes: models, their symbols, special functions and claims."""
