"""What may go wrong: random events, and the few scenarios that stand for them in a plan."""
