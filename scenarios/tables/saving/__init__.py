"""Files that are written whole, as CSV or workbooks, and the notes on each column."""
