"""The studies: each takes a case and gives one kind of result."""
