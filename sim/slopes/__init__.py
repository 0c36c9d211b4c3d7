"""How the cost of undisrupted days changes with each safety stock, for all stocks from a single run."""
