"""Results as JSON and as files."""
