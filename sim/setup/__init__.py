"""A plan laid out for simulation."""
