"""Resilience metrics, and why they miss what the simulation measures."""
