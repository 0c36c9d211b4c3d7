"""What all parts of a run share: the clock, the tables, rates and the log."""
