"""One run, from its warm-up to its last day."""
