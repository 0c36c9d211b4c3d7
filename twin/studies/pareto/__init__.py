"""`twin pareto`: the trade-offs between cost, sustainability and resilience."""
