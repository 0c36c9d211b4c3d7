"""`twin score`: the suppliers' roles and scores."""
