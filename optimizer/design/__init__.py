"""The search for a plan: contracts first, then routes, and the audited plans that result."""
