"""Cosmic Frog's exports."""
