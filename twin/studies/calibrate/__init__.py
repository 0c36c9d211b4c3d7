"""`twin calibrate` and `twin run`: the plan that does best in simulation."""
