"""`twin simulate`: many episodes of one plan."""
