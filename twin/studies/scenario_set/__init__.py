"""`twin scenarios`: the planning scenarios, and what reducing them loses."""
