"""`twin plan`: one plan."""
