"""What the studies that simulate have in common: responses, checks, sentences and tables."""
