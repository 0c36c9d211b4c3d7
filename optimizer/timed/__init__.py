"""Planning with the timed model: contracts, reserves, splits and stock, chosen together."""
