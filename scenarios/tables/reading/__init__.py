"""From sheets as people keep them to rows of values."""
