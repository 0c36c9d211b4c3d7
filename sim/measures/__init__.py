"""Losses, costs, logs and summaries."""
