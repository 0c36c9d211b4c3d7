"""Own vehicles: per-unit rates for the design, then tours and whole trips for each scenario."""
