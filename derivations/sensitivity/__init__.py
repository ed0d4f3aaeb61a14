"""What-if studies: tables, elasticities, switching points and plots."""
