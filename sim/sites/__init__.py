"""Suppliers, plants, hubs and zones."""
