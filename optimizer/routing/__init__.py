"""Own vehicles: per-unit rates for the design, then tours and whole trips for each scenario.

1. Full loads go direct. PyVRP joins what is left into tours from each origin, and into tours that collect at several.
   It gets more of the work where most tours have four drops or more.
2. An LP puts the best flows on those trips, rounds any further trips up within the fleets' hours, and tries to do
   without the emptiest (`rounding`).
3. `annealing` moves the products that zones demand, at the LP's prices, and the LP checks each round exactly.
4. Part-filled trips that bring components to plants are joined by Clarke and Wright's savings (`milk_runs`).
"""
