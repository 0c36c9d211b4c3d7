"""From bytes to sheets of cells, knowing no table, and the problems found on the way."""
