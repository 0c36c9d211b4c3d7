"""`twin check`: what was understood of a case."""
