"""Supplier roles and scores, by clustering their ratings."""
