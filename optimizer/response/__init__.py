"""What to do in a disruption, worked out for the simulation."""
