"""A supply-network twin: plan, simulate disruptions, and calibrate the plan on what really happens."""
