"""From a case to a plan: the Pyomo model, routes, Pareto fronts and re-planning. Not public: use `twin`."""
