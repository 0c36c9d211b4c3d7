"""What all parts of a run share: the clock, stocks, rates and the log."""
