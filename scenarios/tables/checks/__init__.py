"""From rows to a case: names, rules within and across rows, and the records."""
