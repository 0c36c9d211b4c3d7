"""The two-stage model in Pyomo: its decisions, constraint families and objectives."""
