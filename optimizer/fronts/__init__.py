"""Pareto fronts, and other sweeps that plan many times over."""
