"""Detection, levers and the flows in force."""
