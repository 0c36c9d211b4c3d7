"""anyLogistix's exports."""
