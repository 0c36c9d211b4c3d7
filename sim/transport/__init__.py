"""Carriers, own vehicles, docks and containers."""
