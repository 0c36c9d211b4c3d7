"""`twin import`: another tool's model as a case."""
