"""`twin validate`: how well each resilience metric predicts the simulation."""
